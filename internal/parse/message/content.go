package message

import (
	"bytes"
	"slices"

	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/internal/parse/known"
)

// Kind is a class of media types that are handled alike.
type Kind uint8

// The kinds. An entity with no type, or an invalid one, is Text (RFC 2045 §5.2).
const (
	Text Kind = iota
	// Opaque is any other discrete type.
	Opaque
	Multipart
	Digest
	// Sealed is multipart/signed or multipart/encrypted (RFC 1847).
	Sealed
	// Message is message/rfc822.
	Message
	// Global is message/global (RFC 6532 §3.7).
	Global
	// Notification is a message type whose body is blocks of fields, and must be 7-bit.
	Notification
	// GlobalNotification is the UTF-8 twin of a Notification, which may be encoded (RFC 6533).
	GlobalNotification
	// OtherMessage is any other message type. None may be encoded (RFC 2046 §5.2.4).
	OtherMessage
)

// IsMultipart reports whether the kind has body parts.
func (k Kind) IsMultipart() bool { return k == Multipart || k == Digest || k == Sealed }

// IsMessage reports whether the kind's body is a whole message.
func (k Kind) IsMessage() bool { return k == Message || k == Global }

func kindOf(c header.Content) Kind {
	is := func(names ...string) bool {
		return slices.ContainsFunc(names, func(name string) bool { return header.EqualFold(c.Subtype, name) })
	}
	switch {
	case len(c.Type) == 0 || len(c.Subtype) == 0 || header.EqualFold(c.Type, "text"):
		return Text
	case header.EqualFold(c.Type, "multipart"):
		switch {
		case is("digest"):
			return Digest
		case is("signed", "encrypted"):
			return Sealed
		}
		return Multipart
	case !header.EqualFold(c.Type, "message"):
		return Opaque
	case is("rfc822"):
		return Message
	case is("global"):
		return Global
	case is("delivery-status", "disposition-notification", "feedback-report", "tracking-status"):
		return Notification
	case is("global-delivery-status", "global-disposition-notification", "global-headers"):
		return GlobalNotification
	}
	return OtherMessage
}

// Encoding is a Content-Transfer-Encoding.
type Encoding uint8

// The encodings.
const (
	// Unlabelled has no such field, which means 7bit.
	Unlabelled Encoding = iota
	SevenBit
	EightBit
	Binary
	// Unknown is a label that means nothing, which readers take for no encoding.
	Unknown
	QuotedPrintable
	Base64
	// UUEncode is private too, but has several spellings.
	UUEncode
	// Private is any other label that starts with "x-" (RFC 2045 §6.3).
	Private
)

// IsIdentity reports whether the body stands for itself.
func (e Encoding) IsIdentity() bool { return e <= Unknown }

// Label returns the encoding's proper spelling, if it has one.
func (e Encoding) Label() string { return encodingLabels[e] }

var encodingLabels = [Private + 1]string{
	SevenBit: "7bit", EightBit: "8bit", Binary: "binary",
	QuotedPrintable: "quoted-printable", Base64: "base64", UUEncode: "x-uuencode",
}

// encodingNamed returns the encoding whose proper spelling a word is, or Unlabelled.
func encodingNamed(word []byte) Encoding {
	for encoding, label := range &encodingLabels {
		if label != "" && header.EqualFold(word, label) {
			return Encoding(encoding)
		}
	}
	return Unlabelled
}

// parseEncoding reads a label, and takes a near miss for what it was meant to be.
func parseEncoding(value []byte) (encoding Encoding, misspelt bool) {
	if encoding = encodingNamed(value); encoding != Unlabelled {
		return encoding, false
	}
	c := header.ParseContent(value)
	if encoding = encodingNamed(c.Type); encoding != Unlabelled && !c.Next(new(header.Param)) && c.Subtype == nil && len(c.Junk) == 0 {
		return encoding, false
	}
	if len(c.Type) > 2 && header.EqualFold(c.Type[:2], "x-") {
		return Private, false
	}
	letters := bytes.Map(func(r rune) rune {
		if 'a' <= r && r <= 'z' || '0' <= r && r <= '9' {
			return r
		}
		return -1
	}, bytes.ToLower(slices.Concat(c.Type, c.Subtype, c.Junk)))
	switch string(letters) {
	case "7bit", "7bits", "7", "bit7":
		return SevenBit, true
	case "8bit", "8bits", "8", "bit8", "8bitmime":
		return EightBit, true
	case "binary":
		return Binary, true
	case "base64", "b64", "bas64", "base64encoded":
		return Base64, true
	case "uuencode", "uuencoded", "uue":
		return UUEncode, true
	case "qp":
		return QuotedPrintable, true
	}
	if bytes.HasPrefix(letters, []byte("quot")) && bytes.Contains(letters, []byte("prin")) {
		return QuotedPrintable, true
	}
	return Unknown, false
}

func (p *parser) readContentFields(e *Entity) {
	var firstType, firstLabel []byte
	fields := p.Fields(e)[e.ContentFrom:e.ContentTo]
	for i := range fields {
		switch field := &fields[i]; field.Known {
		case known.ContentType:
			content := header.ParseContent(p.Value(field))
			if !e.HasType {
				e.Content, e.HasType, e.Kind = content, true, kindOf(content)
				continue
			}
			if firstType == nil {
				firstType = meaning(e.Content)
			}
			e.Conflicting = e.Conflicting || !bytes.Equal(firstType, meaning(content))
		case known.TransferEncoding:
			label := header.TrimSpace(p.Value(field))
			encoding, misspelt := parseEncoding(label)
			if e.Encoding == Unlabelled {
				e.Encoding, e.Misspelt, firstLabel = encoding, misspelt, label
			} else if encoding != e.Encoding || (misspelt || e.Misspelt || encoding.Label() == "") && !bytes.EqualFold(label, firstLabel) {
				e.Conflicting = true
			}
		}
	}
	if e.Kind.IsMultipart() {
		e.Boundary = boundaryOf(e.Content)
		e.Conflicting = e.Conflicting || hasOtherBoundary(e.Content, e.Boundary)
	}
}

func boundaryOf(c header.Content) []byte {
	boundary, _ := c.Get("boundary")
	return bytes.TrimRight(boundary, " \t")
}

// WithType returns a copy of an entity that has no children, under another such type.
func (e *Entity) WithType(value []byte) *Entity {
	other := *e
	other.Content = header.ParseContent(value)
	other.Kind = kindOf(other.Content)
	return &other
}

// StartsWithBoundary reports whether a line opens a part of the entity.
func (e *Entity) StartsWithBoundary(line []byte) bool {
	rest, dashed := bytes.CutPrefix(line, []byte("--"))
	return dashed && len(e.Boundary) > 0 && bytes.Equal(bytes.TrimRight(rest, " \t\r\n"), e.Boundary)
}

// KeepsShape reports whether the entity would be parsed and decoded as it is
// now if one of its fields had another value.
func (e *Entity) KeepsShape(name, value []byte) bool {
	switch known.Lookup(name) {
	case known.ContentType:
		c := header.ParseContent(value)
		return kindOf(c) == e.Kind && (!e.Kind.IsMultipart() || bytes.Equal(boundaryOf(c), e.Boundary))
	case known.TransferEncoding:
		encoding, misspelt := parseEncoding(header.TrimSpace(value))
		return encoding == e.Encoding && misspelt == e.Misspelt
	}
	return true
}

// meaning spells a Content-Type so that two which agree are equal.
func meaning(c header.Content) []byte {
	var params [][]byte
	for p := new(header.Param); c.Next(p); {
		switch {
		case p.Form == header.Empty:
		case p.Form == header.Unclear:
			params = append(params, p.Raw)
		case header.EqualFold(p.Name, "charset"):
			params = append(params, bytes.ToLower(slices.Concat(p.Name, []byte("="), p.Text())))
		default:
			params = append(params, slices.Concat(bytes.ToLower(p.Name), []byte("="), p.Text()))
		}
	}
	slices.SortFunc(params, bytes.Compare)
	head := bytes.ToLower(slices.Concat(c.Type, []byte("/"), c.Subtype, c.Junk))
	return bytes.Join(append(params, head), []byte("\n"))
}

// hasOtherBoundary finds a second boundary parameter, which some readers prefer to the first.
func hasOtherBoundary(c header.Content, boundary []byte) bool {
	plain, sections := false, false
	for p := new(header.Param); c.Next(p); {
		attribute := header.ParseAttribute(p.Name)
		switch {
		case p.Form == header.Unclear || !header.EqualFold(attribute.Base, "boundary"):
		case !attribute.IsPlain():
			sections = true
		case !bytes.Equal(bytes.TrimRight(p.Text(), " \t"), boundary):
			return true
		default:
			plain = true
		}
	}
	return plain && sections
}
