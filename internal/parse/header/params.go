package header

import (
	"bytes"

	"github.com/mimemend/mimemend/codec"
)

// Content is the value of a Content-Type or Content-Disposition field.
type Content struct {
	// Type and Subtype are the leading tokens. Subtype is nil without a "/".
	Type, Subtype []byte
	// Head is the value up to the end of those tokens and their comments.
	Head []byte
	// Junk is what else stands before the first semicolon.
	Junk []byte
	rest []byte // empty, or starts with a semicolon
}

// ParseContent reads the type. Next reads the parameters.
func ParseContent(value []byte) Content {
	var c Content
	at := SkipCFWS(value, 0)
	end := skipToken(value, at)
	c.Type = value[at:end]
	at = SkipCFWS(value, end)
	if at < len(value) && value[at] == '/' {
		at = SkipCFWS(value, at+1)
		end = skipToken(value, at)
		c.Subtype = value[at:end]
		at = SkipCFWS(value, end)
	}
	end = skipToSemicolon(value, at)
	c.Head, c.Junk, c.rest = value[:at], value[at:end], value[end:]
	return c
}

// Form says how well a parameter keeps to its grammar.
type Form uint8

// The forms of a parameter.
const (
	// WellFormed has a name, and a token or quoted string as its value.
	WellFormed Form = iota
	// Empty is what follows a stray semicolon.
	Empty
	// Unquoted has a value that is clear but should be in quotes.
	Unquoted
	// Unclear is read in different ways by different readers.
	Unclear
)

// Param is what stands between two semicolons.
type Param struct {
	Form Form
	// Raw is all of it, with white space and comments.
	Raw []byte
	// Name is nil if there is no "name=".
	Name []byte
	// Value is as written, without its quotes.
	Value  []byte
	Quoted bool
	// Tail is the white space and comments after a well-formed value.
	Tail []byte
}

// Text returns the value unfolded and with quoted pairs resolved.
func (p Param) Text() []byte {
	if p.Quoted {
		return Unescape(Unfold(p.Value), NeedsQuoting)
	}
	return Unfold(p.Value)
}

// Next reads one parameter into p, or returns false at the end.
func (c *Content) Next(p *Param) bool {
	if len(c.rest) == 0 {
		return false
	}
	*p = Param{}
	text := c.rest[1:]
	end := p.parse(text)
	p.Raw, c.rest = text[:end], text[end:]
	return true
}

// nextNonEmpty is Next, but quickly passes over a row of stray semicolons.
func (c *Content) nextNonEmpty(p *Param) bool {
	rest := c.rest
	for i := 1; i < len(rest) && (rest[i] == ';' || rest[i] == ' '); i++ {
		if rest[i] == ';' {
			c.rest = rest[i:]
		}
	}
	return c.Next(p)
}

// parse fills an empty Param from the start of text, and returns where it ends.
func (p *Param) parse(text []byte) (end int) {
	endsAt := func(at int) bool { return at == len(text) || text[at] == ';' }
	start := SkipCFWS(text, 0)
	if endsAt(start) {
		p.Form = Empty
		return start
	}
	nameEnd := skipToken(text, start)
	equals := SkipCFWS(text, nameEnd)
	if nameEnd == start || equals == len(text) || text[equals] != '=' {
		p.Form = Unclear
		return skipToSemicolon(text, equals)
	}
	p.Name = text[start:nameEnd]
	start = SkipCFWS(text, equals+1)
	valueEnd := skipToken(text, start)
	p.Value = text[start:valueEnd]
	if start < len(text) && text[start] == '"' {
		if valueEnd = skipQuotedString(text, start); valueEnd > start {
			p.Value, p.Quoted = text[start+1:valueEnd-1], true
		}
	}
	if end = SkipCFWS(text, valueEnd); valueEnd > start && endsAt(end) {
		p.Tail = text[valueEnd:end]
		return end
	}
	end = skipToSemicolon(text, end)
	p.Form, p.Value, p.Quoted = Unquoted, TrimSpace(text[equals+1:end]), false
	if bytes.ContainsAny(p.Value, `";`) || lacksSemicolon(p.Value) {
		p.Form = Unclear
	}
	return end
}

// lacksSemicolon finds a value such as `utf-8 format=flowed`.
func lacksSemicolon(value []byte) bool {
	if bytes.HasPrefix(value, []byte("=?")) && bytes.HasSuffix(value, []byte("?=")) {
		return false
	}
	for i := 1; i < len(value); i++ {
		if IsSpace(value[i-1]) {
			end := skipToken(value, i)
			if end > i && end < len(value) && value[end] == '=' && !bytes.HasPrefix(value[end:], []byte("=?")) {
				return true
			}
		}
	}
	return false
}

func skipToken(text []byte, at int) int {
	for at < len(text) && codec.IsTokenCharacter(text[at]) {
		at++
	}
	return at
}

// SkipCFWS returns the offset after the white space and closed comments that stand at another.
func SkipCFWS(text []byte, at int) int {
	// No octet above "(" starts either, and this much is inlined.
	if at < len(text) && text[at] > '(' {
		return at
	}
	return skipCFWS(text, at)
}

func skipCFWS(text []byte, at int) int {
	for at < len(text) {
		if IsSpace(text[at]) {
			at++
		} else if text[at] != '(' {
			break
		} else if end := skipClosedComment(text, at); end > at {
			at = end
		} else {
			break
		}
	}
	return at
}

// maxComment bounds the search for a ")", so that a field of open comments takes linear time.
const maxComment = 256

func skipClosedComment(text []byte, at int) int {
	text = text[:at+bytes.LastIndexByte(text[at:min(len(text), at+maxComment)], ')')+1]
	depth := 0
	for i := at; i < len(text); i++ {
		switch text[i] {
		case '\\':
			i++
		case '(':
			depth++
		case ')':
			if depth--; depth == 0 {
				return i + 1
			}
		}
	}
	return at
}

// skipQuotedString returns the offset after the closing quote, or at if there is none.
func skipQuotedString(text []byte, at int) int {
	for i := at + 1; i < len(text); i++ {
		switch text[i] {
		case '\\':
			i++
		case '"':
			return i + 1
		}
	}
	return at
}

// skipToSemicolon finds the next semicolon outside quotes. An open quote runs to the end.
func skipToSemicolon(text []byte, at int) int {
	for at < len(text) && text[at] != ';' {
		if text[at] != '"' {
			at++
		} else if end := skipQuotedString(text, at); end > at {
			at = end
		} else {
			return len(text)
		}
	}
	return at
}
