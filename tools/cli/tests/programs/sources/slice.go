// Go keeps its threads' stacks in the same mappings as its data.
package main

var kept []int64

//go:noinline
func sweep(cells []int64) {
	for round := int64(0); round < 10; round++ {
		for i := 0; i < len(cells); i += 8 {
			cells[i] += round
		}
	}
}

func main() {
	kept = make([]int64, 1<<20)
	sweep(kept)
}
