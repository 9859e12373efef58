package codec

import (
	"bytes"
	"slices"
)

// lineWriter fills the lines of a field with units: runs of pieces between
// which no fold may go.
type lineWriter struct {
	Layout
	value     []byte
	afterWord bool // the last unit ended in an encoded-word
}

func (l *lineWriter) write(text []byte) {
	l.value = append(l.value, text...)
	l.Column += len(text)
}

func (l *lineWriter) writeGap(space []byte, fold bool) {
	if fold {
		l.value, l.Column = append(l.value, l.LineEnd...), 0
		if len(space) == 0 {
			space = oneSpace.octets
		}
	}
	l.write(space)
}

func (l *lineWriter) writePieces(pieces []piece) {
	for _, p := range pieces {
		l.write(p.octets)
	}
}

func width(pieces []piece) int {
	total := 0
	for _, p := range pieces {
		total += len(p.octets)
	}
	return total
}

func (l *lineWriter) writeUnit(gap piece, unit []piece) {
	space, folded := gap.octets, false
	if bytes.IndexByte(space, '\n') >= 0 {
		space, folded = appendUnfolded(nil, space, false), true
	}
	first := len(l.value) == 0
	at := slices.IndexFunc(unit, piece.isEncoded)
	if at < 0 {
		size := width(unit)
		// A fold right after the colon is made only where it does some good.
		helps := !first || !l.StartAtOnce && gap.isGap() && len(space)+size <= MaxEncodedLine || l.Column+len(space)+size > MaxLine
		if len(space)+size > MaxLine && len(space) > 1 {
			space = space[:1]
		}
		l.writeGap(space, folded || helps && l.Column+len(space)+size > MaxEncodedLine)
		l.writePieces(unit)
		l.afterWord = false
		return
	}
	// No reader shows white space between words, or before the first of a field.
	if len(space) > 1 && (first || l.afterWord && at == 0) {
		space = space[:1]
	}
	l.writeEncodedUnit(space, folded, unit, at)
	l.afterWord = at == len(unit)-1
}

// writeEncodedUnit writes a unit whose piece at the given index is encoded.
func (l *lineWriter) writeEncodedUnit(space []byte, folded bool, unit []piece, at int) {
	first := len(l.value) == 0
	encoded, before, after := unit[at], unit[:at], unit[at+1:]
	if encoded.kind == wordPiece {
		size := max(1, len(space)) + width(unit)
		fitsHere := !folded && l.Column+size <= MaxEncodedLine
		if fitsHere || size <= MaxEncodedLine && (!first || folded || l.KeepWords && !l.StartAtOnce) {
			l.writeGap(space, !fitsHere)
			l.writePieces(unit)
			return
		}
		encoded = decodePiece(encoded.octets)
	}
	if encoded.label == "" {
		encoded.label = usASCII.name
	}
	words := newWordWriter(Text{encoded.label, encoded.octets})
	around := len(space) + width(before) + width(after)
	roomHere, roomBelow := MaxEncodedLine-l.Column-around, MaxEncodedLine-max(1, around)
	trial := words
	startsHere := trial.take(roomHere, false) != nil
	// One word on the next line reads better than two halves.
	fold := folded || !startsHere || !first && !words.fitsIn(roomHere) && words.fitsIn(roomBelow)
	if len(space) > maxIndent {
		space = space[:1]
	}
	l.writeGap(space, fold)
	l.writePieces(before)
	for {
		var word [maxWord]byte
		l.write(words.appendWord(word[:0], words.take(MaxEncodedLine-l.Column-width(after), true)))
		if words.done() {
			break
		}
		l.writeGap(nil, true)
	}
	l.writePieces(after)
}

// maxIndent is the most white space that still leaves a word room on its line.
const maxIndent = 24

// decodePiece turns a valid encoded-word back into its text.
func decodePiece(word []byte) piece {
	words, _ := AppendWords(nil, word)
	var run Run
	run.Read(words)
	text := run.AsLabelled()
	return piece{kind: textPiece, label: text.Label, octets: text.Octets}
}
