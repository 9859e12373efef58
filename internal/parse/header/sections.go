package header

import (
	"bytes"
	"cmp"
	"slices"
	"strconv"

	"github.com/mimemend/mimemend/codec"
)

// Attribute is a parameter's name, taken apart as RFC 2231 writes it.
type Attribute struct {
	Base []byte
	// Section is the number of a continuation, or -1.
	Section int
	// Extended marks a value with %XX escapes.
	Extended bool
	// padded marks a number with a leading zero.
	padded bool
}

// IsPlain reports whether the name uses nothing of RFC 2231.
func (a Attribute) IsPlain() bool { return a.Section < 0 && !a.Extended }

// ParseAttribute reads "name", "name*", "name*0" and "name*0*".
func ParseAttribute(name []byte) Attribute {
	base, suffix, starred := bytes.Cut(name, []byte("*"))
	plain := Attribute{Base: name, Section: -1}
	switch {
	case !starred || len(base) == 0:
		return plain
	case len(suffix) == 0:
		return Attribute{Base: base, Section: -1, Extended: true}
	}
	digits, extended := bytes.CutSuffix(suffix, []byte("*"))
	section, err := strconv.ParseUint(string(digits), 10, 20)
	if err != nil {
		return plain
	}
	return Attribute{Base: base, Section: int(section), Extended: extended, padded: len(digits) > 1 && digits[0] == '0'}
}

// Joined is the value that the RFC 2231 sections of one parameter make.
type Joined struct {
	Charset, Language string
	Octets            []byte
	// Extended marks a value with an extended section, in which nothing is an encoded-word.
	Extended bool
	// Malformed marks sections that break RFC 2231 but have one reading.
	Malformed bool
	// Repeated marks two sections with one number, which have no one reading.
	Repeated bool
}

// Join puts the sections of one parameter together. It sorts them in place.
func Join(sections []Param) Joined {
	number := func(p Param) int { return max(0, ParseAttribute(p.Name).Section) }
	slices.SortStableFunc(sections, func(a, b Param) int { return cmp.Compare(number(a), number(b)) })
	var j Joined
	for i, section := range sections {
		attribute := ParseAttribute(section.Name)
		j.Repeated = j.Repeated || i > 0 && number(section) == number(sections[i-1])
		j.Malformed = j.Malformed || number(section) != i || attribute.padded || attribute.Section < 0 && len(sections) > 1
		text := section.Text()
		if !attribute.Extended {
			j.Octets = append(j.Octets, text...)
			continue
		}
		text = j.cutCharset(text, i == 0)
		var valid bool
		j.Octets, valid = codec.AppendUnescaped(j.Octets, text)
		j.Extended, j.Malformed = true, j.Malformed || !valid || section.Quoted
	}
	return j
}

// cutCharset takes "charset'language'" off an extended section. Only the first
// may have it, but careless senders repeat it or leave out a quote.
func (j *Joined) cutCharset(text []byte, isFirst bool) []byte {
	charset, rest, found := bytes.Cut(text, []byte("'"))
	language, value, complete := bytes.Cut(rest, []byte("'"))
	switch {
	case j.Extended:
		if !complete || !bytes.EqualFold(charset, []byte(j.Charset)) {
			return text
		}
		j.Malformed = true
		return value
	case complete && isFirst:
	case found && codec.LookupCharset(charset).Known():
		if j.Malformed = true; !complete {
			language, value = nil, rest
		}
	default:
		j.Malformed = true
		return text
	}
	j.Charset, j.Language = string(charset), string(language)
	if _, valid := codec.AppendUnescaped(nil, language); !valid {
		j.Language, j.Malformed = "", true
	}
	return value
}

// Get returns the value of the named parameter: its first plain form, else its
// RFC 2231 sections joined. An unclear parameter has no value.
func (c Content) Get(name string) ([]byte, bool) {
	var sections []Param
	for p := new(Param); c.nextNonEmpty(p); {
		if p.Form == Unclear || len(p.Name) < len(name) || !EqualFold(p.Name[:len(name)], name) {
			continue
		}
		if len(p.Name) == len(name) {
			return p.Text(), true
		}
		if len(ParseAttribute(p.Name).Base) == len(name) {
			sections = append(sections, *p)
		}
	}
	if sections == nil {
		return nil, false
	}
	return Join(sections).Octets, true
}

// IsClear reports whether every reader would find the same type and parameters.
func (c Content) IsClear() bool {
	for p := new(Param); c.nextNonEmpty(p); {
		if p.Form == Unclear {
			return false
		}
	}
	return len(c.Junk) == 0
}
