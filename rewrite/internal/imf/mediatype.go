package imf

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"github.com/mimemend/mimemend/internal/parse/header"
)

// typesByWord gives the type that a lone word, or the ending of a file name, stands for.
// It is not the system's table, so that every machine writes the same.
var typesByWord = map[string]string{
	"text": "text/plain", "plain": "text/plain", "txt": "text/plain", "html": "text/html", "htm": "text/html", "csv": "text/csv",
	"pdf": "application/pdf", "zip": "application/zip", "xml": "application/xml",
	"jpg": "image/jpeg", "jpeg": "image/jpeg", "png": "image/png", "gif": "image/gif", "tif": "image/tiff", "tiff": "image/tiff",
}

// LacksSubtype reports whether a Content-Type is one word, with or without parameters.
func LacksSubtype(value []byte) bool {
	content := header.ParseContent(value)
	return len(content.Type) > 0 && len(content.Subtype) == 0 && len(content.Junk) == 0
}

// WithSubtype returns such a value with a whole type, or nil for one that is
// unclear or would give the entity parts.
func WithSubtype(value []byte) []byte {
	content := header.ParseContent(value)
	word := strings.ToLower(string(content.Type))
	if word == "multipart" || word == "message" || !content.IsClear() {
		return nil
	}
	name, _ := content.Get("name")
	byName := typesByWord[strings.ToLower(strings.TrimPrefix(path.Ext(string(name)), "."))]
	if !strings.HasPrefix(byName, word+"/") {
		byName = ""
	}
	return slices.Concat([]byte(" "+cmp.Or(typesByWord[word], byName, "application/octet-stream")), value[len(content.Head):])
}
