package field

import (
	"bytes"
	"slices"
	"strconv"
	"strings"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/rewrite/internal/rule"
)

// form is one way in which a field gives a parameter's value: one plain
// parameter, or all the RFC 2231 sections together.
type form struct {
	segments []*segment
	value    codec.Text
	language string
	faults   rule.Set
	// rewrite marks a form with a fault, or one too long for a line.
	rewrite bool
	// doubt says why the form has no one value.
	doubt string
}

// mendParameter decides on the segments that have one base name.
func (f *Mender) mendParameter(segments []*segment) {
	var forms []form
	var sections []*segment
	for _, s := range segments {
		if header.ParseAttribute(s.Name).IsPlain() {
			forms = append(forms, f.readPlain(s))
		} else {
			sections = append(sections, s)
		}
	}
	if sections != nil {
		// Readers that know RFC 2231 prefer this form.
		forms = slices.Insert(forms, 0, f.readSections(sections))
	}
	name := string(header.ParseAttribute(segments[0].Name).Base)
	first := &forms[0]
	agree := !slices.ContainsFunc(forms[1:], func(other form) bool { return !first.agreesWith(other) })
	for i := range forms {
		switch form := &forms[i]; {
		case i > 0 && agree && (form.rewrite || first.rewrite && sections == nil):
			f.mendable.AddAll(form.faults)
			form.segments[0].dropped = true
		case !form.rewrite:
		case form.doubt == "" && i == 0 && (agree || sections != nil):
			f.replace(form, name, len(forms) > 1 && sections != nil)
		case f.isForced() && form.has8Bit() && i == 0:
			f.replace(form, name, true)
		case f.isForced() && form.has8Bit():
			f.notes.Add(form.faults, "a second, different value is kept under a name that starts with x-")
			f.replace(form, "x-"+name+"-"+strconv.Itoa(i), true)
		case form.doubt != "":
			f.left.Add(form.faults, form.doubt)
		default:
			f.left.Add(form.faults, "the parameter has two different values")
		}
	}
}

func (a *form) agreesWith(b form) bool {
	return a.doubt == "" && b.doubt == "" && bytes.Equal(a.value.Octets, b.value.Octets)
}

func (a *form) has8Bit() bool {
	return slices.ContainsFunc(a.segments, func(s *segment) bool { return !codec.IsASCII(s.Raw) })
}

// replace writes a form again. With extended, it cannot be mistaken for a plain parameter.
func (f *Mender) replace(form *form, name string, extended bool) {
	f.mendable.AddAll(form.faults)
	for _, s := range form.segments[1:] {
		s.dropped = true
	}
	if extended && form.value.Label == "" {
		form.value.Label = "us-ascii"
	}
	form.segments[0].replacement = codec.EncodeParameter(name, form.language, form.value)
}

// isTooLong reports whether a segment keeps the field from being folded as it must be.
func (f *Mender) isTooLong(s *segment) bool {
	length := len(header.TrimSpace(s.Raw)) + len(" ;")
	if f.WrapAll {
		return f.mendable.Overlaps(rule.Of(rule.HeaderLineTooLong, rule.HeaderLineOver76)) && length > codec.MaxEncodedLine
	}
	return f.mendable.Has(rule.HeaderLineTooLong) && length > codec.MaxLine
}

func (f *Mender) readPlain(s *segment) form {
	a := form{segments: []*segment{s}}
	f.readText(&a, s.Text())
	a.rewrite = !a.faults.Without(f.Off).IsEmpty() || f.isTooLong(s)
	return a
}

// readText reads a value that may have encoded-words and raw 8-bit text.
func (f *Mender) readText(a *form, text []byte) {
	words, unclosed := codec.AppendWords(nil, text)
	if unclosed == codec.UnclosedBeforeWord || slices.ContainsFunc(words, codec.Word.IsGarbled) {
		words = nil
	}
	var texts []codec.Text
	certain := true
	addRaw := func(raw []byte) {
		if f.cannotStay(raw) {
			a.faults.Add(rule.Param8Bit)
			certain = certain && f.rawRule != rule.Header8Bit
		}
		if bytes.IndexByte(raw, 0) >= 0 {
			a.faults.Add(rule.NUL)
		}
		texts = append(texts, f.labelRaw(raw)...)
	}
	at := 0
	for len(words) > 0 {
		if gap := text[at:words[0].Start]; at == 0 || len(header.TrimSpace(gap)) > 0 {
			addRaw(gap)
		}
		n := 1
		for n < len(words) && words[n].SharesCharset(words[0]) && len(header.TrimSpace(text[words[n-1].End:words[n].Start])) == 0 {
			n++
		}
		f.run.Read(words[:n])
		a.faults.Add(rule.ParamEncodedWord)
		certain = certain && f.run.Faults&codec.WordWrongLabel == 0
		texts = append(texts, f.runTexts(rule.ParamEncodedWord)...)
		at, words = words[n-1].End, words[n:]
	}
	addRaw(text[at:])
	a.setValue(texts, certain)
}

func (f *Mender) readSections(sections []*segment) form {
	a := form{segments: sections}
	params := make([]header.Param, len(sections))
	for i, s := range sections {
		params[i] = s.Param
		a.rewrite = a.rewrite || f.isTooLong(s)
		if s.Form != header.WellFormed {
			a.faults.Add(rule.ParamRFC2231)
		}
	}
	joined := header.Join(params)
	if joined.Malformed || joined.Repeated {
		a.faults.Add(rule.ParamRFC2231)
	}
	a.language = joined.Language
	switch {
	case !joined.Extended, joined.Charset == "" && bytes.HasPrefix(sections[0].Value, []byte("=?")):
		f.readText(&a, joined.Octets)
	case joined.Charset == "":
		// RFC 2231 §4 allows an empty charset, so that alone is no fault.
		charset, certain := codec.GuessCharset(joined.Octets, f.Entity.Charsets)
		if !certain {
			f.remark(rule.ParamRFC2231, rule.GuessNote(charset.Name()))
		}
		a.setValue([]codec.Text{{Label: charset.Name(), Octets: joined.Octets}}, certain)
	default:
		f.run.ReadText(codec.Text{Label: joined.Charset, Octets: joined.Octets})
		if f.run.Faults&(codec.WordWrongLabel|codec.WordOddLabel) != 0 {
			a.faults.Add(rule.ParamRFC2231)
		}
		a.setValue(f.runTexts(rule.ParamRFC2231), f.run.Faults&codec.WordWrongLabel == 0)
	}
	if joined.Repeated {
		a.doubt = "two sections have one number"
	}
	a.rewrite = a.rewrite || !a.faults.Without(f.Off).IsEmpty()
	return a
}

// disputed are the characters on which the tables of East Asian charsets disagree.
const disputed = "～∥－￠￡￢―‧￣"

// setValue makes one text of many. It prefers UTF-8, which every reader of
// RFC 2231 knows, but keeps the octets where their charset is a guess.
func (a *form) setValue(texts []codec.Text, certain bool) {
	var octets, converted []byte
	label, sameLabel, convertible := "", true, true
	for _, text := range texts {
		name, language, _ := strings.Cut(text.Label, "*")
		if len(text.Octets) == 0 {
			continue
		}
		if a.language == "" {
			a.language = language
		}
		inUTF8, ok := text.Octets, true
		if name != "" {
			inUTF8, ok = codec.LookupCharset([]byte(name)).Decode(text.Octets)
			sameLabel, label = sameLabel && (label == "" || strings.EqualFold(label, name)), name
		}
		octets, converted, convertible = append(octets, text.Octets...), append(converted, inUTF8...), convertible && ok
	}
	switch {
	case convertible && codec.IsASCII(converted):
		a.value = codec.Text{Octets: converted}
	case convertible && (!sameLabel || certain && !bytes.ContainsAny(converted, disputed)):
		a.value = codec.Text{Label: "utf-8", Octets: converted}
	case sameLabel:
		a.value = codec.Text{Label: label, Octets: octets}
	default:
		a.value, a.doubt = codec.Text{Label: "unknown-8bit", Octets: octets}, "its text is in charsets that cannot be joined"
	}
	for i, c := range a.value.Octets {
		if c == '\r' || c == '\n' {
			a.value.Octets[i] = ' '
		}
	}
}
