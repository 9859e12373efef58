package body

import (
	"bytes"
	"io"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/internal/parse/message"
	"github.com/mimemend/mimemend/rewrite/internal/edit"
	"github.com/mimemend/mimemend/rewrite/internal/rule"
)

// mendFooter takes plain text after base64 into the encoded text.
func (b *Mender) mendFooter(encoded, footer []byte) codec.Traits {
	faults := rule.Of(rule.Base64Footer)
	if why := b.footerObjection(encoded, footer); why != "" {
		b.Driver.Leave(faults, "", why)
		return b.Leave(why)
	}
	joined := withFooter(Decoded(encoded, message.Base64), footer, b.hasSubtype("html"))
	if !b.propose(Repair{Faults: faults, Content: b.InBase64(joined), Required: b.needs7Bit(), Alters: true}) {
		return b.scan()
	}
	b.mendCharset(encoded, message.Base64, true)
	return 0
}

// maxFooter is far more than any list or gateway adds.
const maxFooter = 64 << 10

// footerObjection says why a footer cannot be joined to the text before it.
func (b *Mender) footerObjection(encoded, footer []byte) string {
	isProse := b.Type == nil || b.Type.Subtype == nil || b.hasSubtype("plain") || b.hasSubtype("html")
	switch {
	case b.Kind != message.Text || !isProse || b.isAttachment():
		return "joining the text would change an attachment"
	case len(footer) > maxFooter:
		return "the plain text is too long for a footer"
	}
	label, labelled := b.parameter("charset")
	if !labelled {
		label = []byte("us-ascii")
	}
	charset := codec.LookupCharset(label)
	_, fits := charset.Decode(footer)
	// ISO-2022-JP text ends in ASCII (RFC 1468).
	if !fits || !charset.ExtendsASCII() && charset.Name() != "iso-2022-jp" || startsWithUTF16Mark(encoded) {
		return "the part's charset does not allow the text"
	}
	return ""
}

func startsWithUTF16Mark(base64 []byte) bool {
	base64 = header.TrimSpace(base64)
	return bytes.HasPrefix(base64, []byte("//")) || bytes.HasPrefix(base64, []byte("/v"))
}

// withFooter writes text and then, from the start of a line, a footer that stays text even in HTML.
func withFooter(text edit.Content, footer []byte, inHTML bool) edit.Content {
	if inHTML {
		footer = bytes.ReplaceAll(footer, []byte("<"), []byte("&lt;"))
	}
	return func(w io.Writer) error {
		ender := &lineEnder{w: w}
		err := text(ender)
		if err == nil && ender.inLine && footer[0] != '\r' && footer[0] != '\n' {
			err = edit.WriteAll(w, []byte(codec.CRLF))
		}
		if err != nil {
			return err
		}
		return codec.WriteLines(w, footer, codec.CRLF)
	}
}

// lineEnder knows whether what it has written ends inside a line.
type lineEnder struct {
	w      io.Writer
	inLine bool
}

func (l *lineEnder) Write(b []byte) (int, error) {
	if len(b) > 0 {
		l.inLine = b[len(b)-1] != '\n'
	}
	return l.w.Write(b)
}
