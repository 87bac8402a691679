package main

import "testing"

func TestOverflowIsRefused(t *testing.T) {
	element, terms := expression{"e", largestElement}, 1
	defer func() {
		if recover() == nil || terms != 5 {
			t.Errorf("refused after %d terms, but exactly five elements fit a word", terms)
		}
	}()
	for sum := element; terms < 9; terms++ {
		sum = add(sum, element)
	}
}
