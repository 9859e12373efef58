package codec

import (
	"bytes"
	"slices"
	"strings"
)

// Folder builds the value of a field from pieces, and folds it to 76 columns
// where the pieces allow. It sets encoded-words apart from their neighbours.
// The zero value is empty.
type Folder struct {
	pieces []piece
}

type piece struct {
	kind   pieceKind
	octets []byte
	label  string // of a textPiece
}

type pieceKind uint8

const (
	literalPiece pieceKind = iota
	openPiece              // the "(" of a comment, which a word may follow directly
	closePiece             // the ")" of a comment
	wordPiece
	textPiece
	spacePiece
	breakPiece
)

func (p piece) isEncoded() bool { return p.kind == wordPiece || p.kind == textPiece }
func (p piece) isGap() bool     { return p.kind == spacePiece || p.kind == breakPiece }

var oneSpace = piece{kind: spacePiece, octets: []byte(" ")}

// Reset empties the Folder and keeps its memory.
func (f *Folder) Reset() {
	clear(f.pieces)
	f.pieces = f.pieces[:0]
}

// Literal adds text that is written as it is, on one line.
func (f *Folder) Literal(text []byte) {
	if len(text) > 0 {
		f.add(piece{kind: literalPiece, octets: text})
	}
}

// Parenthesis adds the "(" or ")" of a comment.
func (f *Folder) Parenthesis(open bool) {
	if open {
		f.add(piece{kind: openPiece, octets: parentheses[:1]})
	} else {
		f.add(piece{kind: closePiece, octets: parentheses[1:]})
	}
}

var parentheses = []byte("()")

// Space adds white space. A fold in it is kept.
func (f *Folder) Space(space []byte) {
	if last := f.last(); last != nil && last.isGap() {
		// What stood between the two is gone, such as an empty word.
		*last = piece{kind: spacePiece, octets: space}
		return
	}
	f.add(piece{kind: spacePiece, octets: space})
}

// Break marks a place with no white space where a fold may go.
func (f *Folder) Break() {
	if last := f.last(); last != nil && !last.isGap() {
		f.add(piece{kind: breakPiece})
	}
}

// Word adds a valid encoded-word, which stays as it is if a line can hold it.
func (f *Folder) Word(word []byte) { f.add(piece{kind: wordPiece, octets: word}) }

// Encode adds text to be written as encoded-words. An empty label stands for
// ASCII. A line break in the text becomes a space, so that no decoder can take
// it for the end of a field.
func (f *Folder) Encode(text Text) {
	if len(text.Octets) == 0 || text.Octets[0] == escape && newWordWriter(text).done() {
		return
	}
	start := 0
	last := f.last()
	if last != nil && last.kind == textPiece && joinLabels(&last.label, text.Label) {
		start = len(last.octets)
		last.octets = append(last.octets, text.Octets...)
	} else {
		f.add(piece{kind: textPiece, label: text.Label, octets: bytes.Clone(text.Octets)})
		last = f.last()
	}
	for i := start; i < len(last.octets); i++ {
		if c := last.octets[i]; c == '\r' || c == '\n' {
			last.octets[i] = ' '
		}
	}
}

// joinLabels reports whether two texts can share a label, and sets it.
func joinLabels(first *string, second string) bool {
	switch {
	case strings.EqualFold(*first, second):
		return true
	case *first != "" && second != "":
		return false
	}
	label := *first + second
	if !LookupCharset([]byte(label)).ExtendsASCII() && label != unknown8Bit.name {
		return false
	}
	*first = label
	return true
}

func (f *Folder) last() *piece {
	if len(f.pieces) == 0 {
		return nil
	}
	return &f.pieces[len(f.pieces)-1]
}

func (f *Folder) add(next piece) {
	last := f.last()
	switch {
	case next.isGap():
	case last == nil:
		if next.isEncoded() {
			f.pieces = append(f.pieces, oneSpace)
		}
	case last.kind == breakPiece:
		before := f.pieces[len(f.pieces)-2]
		if next.isEncoded() || before.isEncoded() {
			*last = oneSpace
		}
	case last.kind == spacePiece:
	case next.isEncoded() && last.kind != openPiece, last.isEncoded() && next.kind != closePiece:
		f.pieces = append(f.pieces, oneSpace)
	}
	f.pieces = append(f.pieces, next)
}

// Layout is how a Folder lays a value out.
type Layout struct {
	// Column is where the value starts: the length of the name and colon.
	Column  int
	LineEnd LineEnd
	// KeepWords folds before a first word that does not fit after the name,
	// where it would otherwise be cut in two. Some readers show such a fold as
	// a space, but it leaves a relaxed DKIM signature whole.
	KeepWords bool
	// StartAtOnce makes no new fold straight after the colon, short of 998 octets.
	StartAtOnce bool
}

// Fold returns the value, without a final line end. It is never empty.
func (f *Folder) Fold(layout Layout) []byte {
	l := lineWriter{Layout: layout}
	pieces := f.pieces
	for len(pieces) > 0 && pieces[len(pieces)-1].isGap() {
		pieces = pieces[:len(pieces)-1]
	}
	// Most values then fit without growing.
	l.value = make([]byte, 0, width(pieces)+maxWord/2)
	for len(pieces) > 0 {
		var gap piece
		if pieces[0].isGap() {
			gap, pieces = pieces[0], pieces[1:]
		}
		end := slices.IndexFunc(pieces, piece.isGap)
		if end < 0 {
			end = len(pieces)
		}
		l.writeUnit(gap, pieces[:end])
		pieces = pieces[end:]
	}
	if len(l.value) == 0 {
		return []byte(" ")
	}
	return l.value
}
