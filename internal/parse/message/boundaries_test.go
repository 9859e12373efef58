package message

import (
	"slices"
	"strings"
	"testing"
)

func TestBoundariesMatchTheOutermostLevel(t *testing.T) {
	var open boundaries
	for boundary := range strings.FieldsSeq("a b-- b c d e a d") {
		open.push([]byte(boundary))
	}
	for _, c := range []struct {
		line    string
		level   int
		closing bool
	}{
		{"--a", 0, false}, {"--a-- \t", 0, true}, {"--b--", 1, false}, {"--b----", 1, true}, {"--d", 4, false}, {"--e--", 5, true},
		{"a", -1, false}, {"--", -1, false}, {"--a-", -1, false}, {"--ab", -1, false}, {"-- a", -1, false},
	} {
		if level, closing := open.match([]byte(c.line)); level != c.level || closing != c.closing {
			t.Errorf("match(%q) = %d, %t, want %d, %t", c.line, level, closing, c.level, c.closing)
		}
	}
}

// FuzzBoundaries holds the map of deep levels equal to a search of the whole stack.
func FuzzBoundaries(f *testing.F) {
	f.Add([]byte{1, 1, 2, 3, 4, 5, 4, 1, 0, 0, 0, 0, 5, 0, 0, 0, 0, 0})
	f.Fuzz(func(t *testing.T, steps []byte) {
		const names = "-abcdefg"
		var open boundaries
		var stack []byte
		for _, step := range steps {
			if name := names[step%8]; name != '-' {
				open.push([]byte{name})
				stack = append(stack, name)
			} else if len(stack) > 0 {
				open.pop()
				stack = stack[:len(stack)-1]
			}
			for _, name := range []byte(names) {
				if got, want := open.find([]byte{name}), slices.Index(stack, name); got != want {
					t.Fatalf("%c in %s is at %d, want %d", name, stack, got, want)
				}
			}
		}
	})
}
