package edit

import (
	"cmp"
	"io"
	"slices"
)

// Edit replaces a stretch of the source, which may be empty.
type Edit struct {
	Start, End int
	// Order ranks the edits that start at one offset.
	Order int
	Write Content
}

// Sort puts edits in the order in which they are written.
func Sort(edits []Edit) {
	slices.SortStableFunc(edits, func(a, b Edit) int {
		return cmp.Or(cmp.Compare(a.Start, b.Start), cmp.Compare(a.Order, b.Order))
	})
}

// Splice is source[start:end] with sorted edits in place.
func Splice(source []byte, start, end int, edits []Edit) Content {
	return func(w io.Writer) error {
		at := start
		for _, e := range edits {
			if err := WriteAll(w, source[at:e.Start]); err != nil {
				return err
			}
			if err := e.Write(w); err != nil {
				return err
			}
			at = e.End
		}
		return WriteAll(w, source[at:end])
	}
}

// AppendDoubling spares a very long list most of its copying: append grows it by only a quarter.
func AppendDoubling[T any](list []T, item T) []T {
	if len(list) == cap(list) {
		list = append(make([]T, 0, max(2, 2*len(list))), list...)
	}
	return append(list, item)
}
