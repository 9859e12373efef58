package body

import (
	"bufio"
	"bytes"
	"io"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/text/lazy"
	"github.com/mimemend/mimemend/rewrite/internal/edit"
	"github.com/mimemend/mimemend/rewrite/internal/rule"
)

// Text that programs read, and that an ordinary repair would spoil for them.

// holdsDiff reports whether text has a hunk of a unified or context diff, or git's line before one.
func holdsDiff(text []byte) bool {
	for {
		i := diffLines.Index(text)
		if i < 0 {
			return false
		}
		text = text[i+1:]
		for _, mark := range [...]string{"@@ -", "=40=40 -", "***************", "diff --git "} {
			if bytes.HasPrefix(text, []byte(mark)) {
				return true
			}
		}
	}
}

// encodedDiff is quoted-printable, since a patch no longer applies with the CRLF
// line ends of base64. Where lines end in LF, a CR before one is the patched file's.
func (f *Facts) encodedDiff() edit.Content {
	if f.Encoder.LineEnd == codec.CRLF {
		return f.inQuotedPrintable()
	}
	qp, text := f.Encoder, f.Octets
	return func(w io.Writer) error { return qp.Encode(w, bytes.ReplaceAll(text, []byte("\r\n"), []byte("\r\r\n"))) }
}

var diffLines = codec.NewPairs("\n", "@=*d")

var uuencodeStart = lazy.Regexp(`(?m)^begin [0-7]{3,4} \S[^\n]*\n[!-M][ -` + "`" + `]*\r?$`)

// HoldsUUEncode reports whether text has a uuencoded file.
func HoldsUUEncode(text []byte) bool {
	return bytes.Contains(text, []byte("begin ")) && uuencodeStart().Match(text)
}

// HasDoubledCR reports whether every line of text ends in CR CR LF, which comes
// of turning LF into CRLF twice. The last line may have lost its CRLF to a boundary.
func HasDoubledCR(text []byte) bool {
	first := bytes.IndexByte(text, '\n')
	if first < 2 || text[first-2] != '\r' {
		return false
	}
	lines := bytes.Count(text, []byte("\r\r\n"))
	return lines == bytes.Count(text, []byte("\n")) && 2*lines == bytes.Count(bytes.TrimSuffix(text, []byte("\r")), []byte("\r"))
}

// Undoubled is such text with one line end for each CR CR LF.
func Undoubled(text []byte, eol codec.LineEnd) edit.Content {
	return func(w io.Writer) error {
		out := bufio.NewWriter(w)
		for line := range bytes.Lines(text) {
			// Flush reports any error.
			if _, _ = out.Write(bytes.TrimRight(line, "\r\n")); line[len(line)-1] == '\n' {
				_, _ = out.WriteString(string(eol))
			}
		}
		return out.Flush()
	}
}

// mendUndoubled mends a body as it is with single line ends. The first repair
// of its content takes those along.
func (b *Mender) mendUndoubled() codec.Traits {
	single, why := b.Driver.Gather(Undoubled(b.Octets, b.Encoder.LineEnd))
	if why != "" {
		b.Driver.Leave(rule.Of(rule.CRCRLF), "", why)
		return b.scan()
	}
	b.Octets, b.undoubled = single, true
	left := b.mendByLabel()
	if b.undoubled && !b.propose(Repair{Content: edit.Literal(single)}) {
		left |= codec.BareCR
	}
	b.undoubled = false
	return left
}
