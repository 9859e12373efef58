package field

import (
	"slices"
	"strings"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/internal/parse/known"
)

// File names have readers that do not know RFC 2231. Mail programs serve them
// with encoded-words in a plain parameter, against RFC 2047 §5.

// needsPlainForm reports whether a parameter's plain form has such a reader.
// Outlook takes a name from Content-Type, and Dovecot takes an inline part for
// an attachment exactly if it has a plain filename.
func (f *Mender) needsPlainForm(name string) bool {
	if known.Lookup(f.Name) == known.ContentType {
		return strings.EqualFold(name, "name")
	}
	return strings.EqualFold(name, "filename") && header.EqualFold(header.ParseContent(f.value).Type, "inline")
}

// inWords returns a plain parameter whose value is encoded-words, on as many lines as they need.
func inWords(name string, value codec.Text, eol codec.LineEnd) []byte {
	var folder codec.Folder
	folder.Encode(value)
	// The first line has the indent, the name and a quote; the last, a quote and a semicolon.
	words := folder.Fold(codec.Layout{Column: len(name + `="";`), LineEnd: eol})
	return slices.Concat([]byte(name+`="`), header.TrimSpace(words), []byte(`"`))
}

// WithName returns a Content-Type value that names a file for readers without
// RFC 2231, or nil if it has a name already or cannot safely gain one.
func WithName(value []byte, name codec.Text, eol codec.LineEnd) []byte {
	content := header.ParseContent(value)
	if _, has := content.Get("name"); has || len(content.Subtype) == 0 || !content.IsClear() {
		return nil
	}
	return WithParameter(value, "name", inWords("name", name, eol), eol)
}
