package field

import (
	"bytes"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/internal/parse/label"
	"github.com/mimemend/mimemend/rewrite/internal/rule"
)

// form is one way in which a field gives a parameter's value: one plain
// parameter, or all the RFC 2231 sections together.
type form struct {
	segments []*segment
	value    codec.Text
	language string
	// extended marks a form with a charset, as in filename*=.
	extended bool
	// hasBadWords marks encoded-words that a strict decoder gets wrong.
	hasBadWords bool
	faults      rule.Set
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
	needsPlain := f.needsPlainForm(name)
	for i := range forms {
		if form := &forms[i]; needsPlain && form.isInSoundWords() {
			form.faults = form.faults.Without(rule.Of(rule.ParamEncodedWord))
			form.rewrite = !form.faults.Without(f.Off).IsEmpty() || f.mendable.Has(rule.HeaderLineTooLong) && form.hasLongLine()
		}
	}
	agree := !slices.ContainsFunc(forms[1:], func(other form) bool { return !first.agreesWith(other) })
	for i := range forms {
		form, isSpare := &forms[i], i > 0 && agree && !needsPlain
		if isSpare && (form.rewrite || first.rewrite && sections == nil) {
			f.mendable.AddAll(form.faults)
			form.segments[0].dropped = true
			continue
		}
		if !form.rewrite {
			continue
		}
		switch {
		case needsPlain && !form.extended && form.doubt == "" && agree:
			f.replacePlainly(form, name)
		case form.doubt == "" && i == 0 && (agree || sections != nil):
			f.replace(form, name, len(forms) > 1 && sections != nil || needsPlain && form.extended)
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

// isInSoundWords reports whether a form with no charset has encoded-words that every decoder takes, and no raw octets.
func (a *form) isInSoundWords() bool {
	return !a.extended && a.faults.Has(rule.ParamEncodedWord) && !a.hasBadWords && !a.has8Bit()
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
	if strings.EqualFold(name, "filename") && form.value.Label != "" && (extended || !form.extended) {
		f.fileName = form.value
	}
}

// replacePlainly writes a form again without a charset, and so in encoded-words if it must.
func (f *Mender) replacePlainly(form *form, name string) {
	f.replace(form, name, false)
	if first := form.segments[0]; bytes.Contains(first.replacement[0], []byte("*=")) {
		first.replacement = [][]byte{inWords(name, form.value, f.LineEnd)}
	}
	f.fileName = codec.Text{}
}

func (a *form) hasLongLine() bool {
	return slices.ContainsFunc(a.segments, func(s *segment) bool { return codec.ScanText(s.Raw, codec.MaxLine-len(" ;"))&codec.LongLine != 0 })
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
	labelled := true
	addRaw := func(raw []byte) {
		if f.cannotStay(raw) {
			a.faults.Add(rule.Param8Bit)
			labelled = false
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
		n := header.RunLength(text, words)
		f.read(words[:n])
		a.faults.Add(rule.ParamEncodedWord)
		a.hasBadWords = a.hasBadWords || f.run.Faults&(codec.WordBadCharacter|codec.WordBadEncoding|codec.WordSplit) != 0
		if f.judgeRun(rule.WordCharset) {
			a.faults.Add(rule.WordCharset)
			labelled = labelled && f.runLabel.Fault == label.Misspelt
		}
		texts = append(texts, f.runTexts(rule.WordCharset)...)
		at, words = words[n-1].End, words[n:]
	}
	addRaw(text[at:])
	a.setValue(texts, labelled)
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
	a.language, a.extended = joined.Language, joined.Extended
	switch {
	case !joined.Extended, joined.Charset == "" && bytes.HasPrefix(sections[0].Value, []byte("=?")):
		f.readText(&a, joined.Octets)
	default:
		f.runName = []byte(joined.Charset)
		f.run.ReadText(codec.Text{Label: joined.Charset, Octets: joined.Octets})
		// RFC 2231 §4 allows an empty charset, so that alone is no fault.
		if f.judgeRun(rule.ParamRFC2231) && (joined.Charset != "" || !utf8.Valid(joined.Octets)) {
			a.faults.Add(rule.ParamRFC2231)
		}
		a.setValue(f.runTexts(rule.ParamRFC2231), f.runLabel.Fault <= label.Misspelt)
	}
	if joined.Repeated {
		a.doubt = "two sections have one number"
	}
	a.rewrite = a.rewrite || !a.faults.Without(f.Off).IsEmpty()
	return a
}

// disputed are the characters on which the tables of East Asian charsets disagree.
const disputed = "～∥－￠￡￢―‧￣"

// setValue makes one text of many. It is in UTF-8, the one charset that every
// reader of RFC 2231 knows, unless its sender labelled it and readers would
// convert it in different ways.
func (a *form) setValue(texts []codec.Text, labelled bool) {
	var octets, converted []byte
	common, sameLabel, convertible := "", true, true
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
			sameLabel, common = sameLabel && (common == "" || strings.EqualFold(common, name)), name
		}
		octets, converted, convertible = append(octets, text.Octets...), append(converted, inUTF8...), convertible && ok
	}
	switch {
	case convertible && codec.IsASCII(converted):
		a.value = codec.Text{Octets: converted}
	case convertible && (!sameLabel || !labelled || !bytes.ContainsAny(converted, disputed)):
		a.value = codec.Text{Label: "utf-8", Octets: converted}
	case sameLabel:
		a.value = codec.Text{Label: common, Octets: octets}
	default:
		a.value, a.doubt = codec.Text{Label: "unknown-8bit", Octets: octets}, "its text is in charsets that cannot be joined"
	}
	for i, c := range a.value.Octets {
		if c == '\r' || c == '\n' {
			a.value.Octets[i] = ' '
		}
	}
}
