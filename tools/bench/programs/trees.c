/* Builds and frees binary trees: three million small blocks, half a million at a time at most. */
#include <stdio.h>
#include <stdlib.h>

struct node {
    struct node *left, *right;
};

static struct node *grow(int depth) {
    struct node *node = malloc(sizeof *node);
    node->left = depth ? grow(depth - 1) : NULL;
    node->right = depth ? grow(depth - 1) : NULL;
    return node;
}

static long fell(struct node *node) {
    long count = node->left ? 1 + fell(node->left) + fell(node->right) : 1;
    free(node);
    return count;
}

int main(void) {
    long count = 0;
    for (int depth = 3; depth <= 18; depth += 3)
        for (long tree = 0; tree < 1L << (18 - depth); tree++) count += fell(grow(depth));
    printf("%ld\n", count);
}
