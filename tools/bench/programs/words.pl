# Counts made-up words in a hash, and sorts them by their counts.
use strict;
srand(1);
my %counts;
$counts{join '', map { chr(97 + int(rand() ** 2 * 26)) } 1 .. 4}++ for 1 .. 25_000;
my @words = sort { $counts{$b} <=> $counts{$a} or $a cmp $b } keys %counts;
print scalar(@words), " $words[0]\n";
