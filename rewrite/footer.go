package rewrite

import (
	"bytes"
	"io"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/internal/parse/message"
)

// mendFooter takes plain text after base64 into the encoded text.
func (m *mender) mendFooter(p *part, encoded, footer []byte) codec.Traits {
	if why := p.footerObjection(encoded, footer); why != "" {
		m.leave(p, base64Footer, "", why)
		return m.leaveBody(p, why)
	}
	joined := withFooter(decoded(encoded, message.Base64), footer, header.EqualFold(p.Content.Subtype, "html"))
	eol := p.doc.eol
	write := p.withFinalLineEnd(func(w io.Writer) error { return codec.EncodeBase64(w, eol, joined) })
	if !m.attempt(p, repair{faults: base64Footer, required: p.needs7Bit(p.body())}.replace(p.BodyStart, p.End, write)) {
		return p.doc.scan(p.body(), codec.MaxLine)
	}
	p.contentChanged = true
	m.mendCharset(p, joined)
	return 0
}

// maxFooter is far more than any list or gateway adds.
const maxFooter = 64 << 10

// footerObjection says why a footer cannot be joined to the text before it.
func (p *part) footerObjection(encoded, footer []byte) string {
	isProse := p.Content.Subtype == nil || header.EqualFold(p.Content.Subtype, "plain") || header.EqualFold(p.Content.Subtype, "html")
	switch {
	case p.Kind != message.Text || !isProse || p.isAttachment():
		return "joining the text would change an attachment"
	case len(footer) > maxFooter:
		return "the plain text is too long for a footer"
	}
	label, labelled := p.contentType().Get("charset")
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
func withFooter(text content, footer []byte, inHTML bool) content {
	if inHTML {
		footer = bytes.ReplaceAll(footer, []byte("<"), []byte("&lt;"))
	}
	return func(w io.Writer) error {
		ender := &lineEnder{w: w}
		err := text(ender)
		if err == nil && ender.inLine && footer[0] != '\r' && footer[0] != '\n' {
			err = writeAll(w, []byte(codec.CRLF))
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
