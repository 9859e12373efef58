package message

import (
	"bytes"
	"iter"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/header"
)

// RawField is a field with its folds and its line end, or a line that is no field.
type RawField []byte

// RawFields yields all that stands before the first empty line, each with its
// offset. It is for a look at a few fields, where no tree is needed.
func RawFields(source []byte) iter.Seq2[int, RawField] {
	return func(yield func(int, RawField) bool) {
		for at, rest := 0, source; len(rest) > 0 && rest[0] != '\n' && !bytes.HasPrefix(rest, []byte(codec.CRLF)); rest = source[at:] {
			if end := codec.IndexFieldEnd(rest); end >= 0 {
				rest = rest[:end+1]
			}
			if !yield(at, rest) {
				return
			}
			at += len(rest)
		}
	}
}

// Is reports whether the field has a name, in any case.
func (f RawField) Is(name string) bool {
	return header.HasPrefixFold(f, name) && len(FieldName(f)) == len(name)
}

// Name returns what stands before the colon.
func (f RawField) Name() string {
	name, _, _ := bytes.Cut(f, []byte(":"))
	return string(name)
}

// Value returns what follows the colon, with its folds and without a final CRLF.
func (f RawField) Value() []byte {
	_, value, _ := bytes.Cut(f, []byte(":"))
	return bytes.TrimSuffix(value, []byte(codec.CRLF))
}

// HeaderEnd returns the offset of the first empty line, or the length of the source.
func HeaderEnd(source []byte) (end int) {
	for at, field := range RawFields(source) {
		end = at + len(field)
	}
	return end
}

// BodyStart returns the offset after that line.
func BodyStart(source []byte) int {
	_, next := lineAt(source, HeaderEnd(source))
	return next
}
