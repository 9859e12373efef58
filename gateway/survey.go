package gateway

import (
	"bytes"
	"slices"
	"unicode/utf8"

	"github.com/emersion/go-smtp"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/message"
	"github.com/mimemend/mimemend/internal/transit/pipeline"
	"github.com/mimemend/mimemend/rewrite"
)

// These bound the heap that one message can take.
const (
	maxKeptHeader = 256 << 10
	// maxBlankRun is for the DKIM signer, which holds empty lines until it
	// knows whether they end the body.
	maxBlankRun = 256 << 10
)

// survey is a writer that learns what SMTP must know of a message, from the
// very octets that are to be sent: whatever the engine did or failed to do.
// It expects CRLF line ends.
type survey struct {
	size           int64
	eightBit       bool
	eightBitHeader bool
	hops           int
	header         []byte // the top header, or its first maxKeptHeader octets
	headerCut      bool
	blankRun       int // the latest run of white space, roughly, or the first past maxBlankRun

	inBody  bool
	midLine bool
	lineAt  int // where the current line starts in header
}

func (s *survey) Write(p []byte) (int, error) {
	s.size += int64(len(p))
	rest := p
	for !s.inBody && len(rest) > 0 {
		if !s.midLine && rest[0] == '\r' {
			s.inBody = true
			break
		}
		end := bytes.IndexByte(rest, '\n') + 1
		if s.midLine = end == 0; s.midLine {
			end = len(rest)
		}
		s.addToHeader(rest[:end])
		rest = rest[end:]
	}
	s.eightBit = s.eightBit || s.eightBitHeader || !codec.IsASCII(rest)
	for piece := range slices.Chunk(rest, maxBlankRun/8) {
		if s.blankRun > maxBlankRun {
			break
		}
		if s.blankRun += len(piece); len(bytes.TrimLeft(piece, " \t\r\n")) > 0 {
			s.blankRun = 0
		}
	}
	return len(p), nil
}

func (s *survey) addToHeader(piece []byte) {
	s.eightBitHeader = s.eightBitHeader || !codec.IsASCII(piece)
	if s.headerCut = s.headerCut || len(s.header)+len(piece) > maxKeptHeader; s.headerCut {
		return
	}
	if s.header == nil {
		s.header = make([]byte, 0, 2048)
	}
	if s.header = append(s.header, piece...); !s.midLine {
		if startsField(s.header[s.lineAt:], "Received") {
			s.hops++
		}
		s.lineAt = len(s.header)
	}
}

// hasUTF8Header reports a header that needs SMTPUTF8. Other 8-bit text is no
// more legal with it than without.
func (s *survey) hasUTF8Header() bool {
	return s.eightBitHeader && (s.headerCut || utf8.Valid(s.header))
}

func startsField(line []byte, name string) bool {
	return bytes.EqualFold(message.FieldName(line), []byte(name))
}

// objection returns why a message must not go to the next hop, or nil.
func (d *delivery) objection(found *survey) *smtp.SMTPError {
	maxHops, maxSize := d.settings.Gateway.MaxHops, d.relay.features.MaxSize
	switch {
	case maxHops > 0 && found.hops > maxHops:
		return replyTooManyHops
	case maxSize > 0 && d.sizeOf(found) > maxSize:
		return replyTooLarge
	case d.settings.Serve.DryRun:
		return nil
	}
	return d.unfit(found)
}

// unfit refuses 8-bit octets that the target cannot take, and names the cause.
func (d *delivery) unfit(found *survey) *smtp.SMTPError {
	var refusal *smtp.SMTPError
	switch {
	case found.eightBitHeader && d.target >= rewrite.TargetASCII:
		refusal = newReply(554, 6, 9, "The receiver needs an ASCII header, and this one cannot be converted") // RFC 6531 §3.6.2
	case found.eightBit && d.target == rewrite.Target7Bit:
		refusal = newReply(554, 6, 3, "The receiver needs 7-bit mail, and this message cannot be converted")
	default:
		return nil
	}
	if d.message.Outcome() == pipeline.Failed {
		return replyInternal // The next attempt may well succeed.
	}
	if cause, ok := d.unfitCause(); ok {
		refusal.Message += ": " + describe(cause)
	}
	return refusal
}

// wouldBeUnfit is for a dry run, whose survey is of the unchanged message.
func (d *delivery) wouldBeUnfit(unchanged *survey) bool {
	if result := d.message.Result(); result != nil {
		_, unfit := result.Unfit()
		return unfit
	}
	return d.message.Outcome() != pipeline.Failed && d.unfit(unchanged) != nil
}

func (d *delivery) unfitCause() (rewrite.Finding, bool) {
	findings := d.message.Findings()
	if i := slices.IndexFunc(findings, func(f rewrite.Finding) bool { return f.Rule.IsLimit() }); i >= 0 {
		return findings[i], true
	}
	if result := d.message.Result(); result != nil {
		return result.Unfit()
	}
	return rewrite.Finding{}, false
}

func describe(cause rewrite.Finding) string {
	text := string(cause.Rule)
	if cause.Part != "" {
		text += " in part " + cause.Part
	}
	if cause.Note != "" {
		text += " (" + cause.Note + ")"
	}
	return pipeline.Printable(text)
}

// checkpoint surveys a message that is streamed, and stops it at the first
// piece that must not reach the next hop.
type checkpoint struct {
	delivery *delivery
	found    survey
}

func (c *checkpoint) Write(p []byte) (int, error) {
	n, _ := c.found.Write(p) // It cannot fail.
	if refusal := c.delivery.objection(&c.found); refusal != nil {
		return 0, refusal
	}
	return n, nil
}
