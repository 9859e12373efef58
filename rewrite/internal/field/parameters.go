package field

import (
	"bytes"
	"slices"
	"strconv"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/rewrite/internal/rule"
)

// segment is a parameter and what is to become of it.
type segment struct {
	header.Param
	start int // of Raw in the field's value
	// replacement holds the sections to write in its place.
	replacement [][]byte
	dropped     bool
}

// writeParameters writes a Content-Type or Content-Disposition field.
func (f *Mender) writeParameters() {
	content := header.ParseContent(f.value)
	if f.isForced() && !codec.IsASCII(content.Junk) {
		content = f.supplySemicolon(content)
	}
	headEnd, isClear := len(content.Head)+len(content.Junk), content.IsClear()
	if len(f.wordsIn(len(content.Head), headEnd)) > 0 {
		f.leave(rule.WordMisplaced, "decoding it would make up a type")
	} else if !isClear {
		f.leave(rule.ParamSyntax, "readers take the parameters in different ways")
	}
	if !isClear && !f.isForced() {
		f.writeUnclear()
		return
	}
	segments := slices.Grow(f.segments, bytes.Count(f.value, []byte(";")))
	at := headEnd
	for p := new(header.Param); content.Next(p); {
		segments = append(segments, segment{Param: *p, start: at + len(";")})
		at += len(";") + len(p.Raw)
	}
	f.mendSegments(segments)

	f.writeStretch(0, len(content.Head))
	f.writeJunk(len(content.Head), headEnd, 0)
	for i := range segments {
		f.writeSegment(&segments[i], i+1)
	}
	f.segments = emptied(segments)
}

// supplySemicolon parts the type from an 8-bit parameter that follows it with no semicolon.
func (f *Mender) supplySemicolon(content header.Content) header.Content {
	at := len(content.Head)
	if content.Junk[0] == '=' && content.Subtype == nil {
		at = 0
	}
	mended := slices.Concat(f.value[:at], []byte(";"), f.value[at:])
	trial := header.ParseContent(mended)
	if !trial.IsClear() {
		return content
	}
	f.value = mended
	f.mendable.Add(rule.ParamSyntax)
	f.words, _ = codec.AppendWords(emptied(f.words), mended)
	return trial
}

// mendSegments decides on each parameter together with all its other forms and sections.
func (f *Mender) mendSegments(segments []segment) {
	byName := map[string][]*segment{}
	var names []string
	for i := range segments {
		s := &segments[i]
		if s.Name == nil || s.Form == header.Unclear && codec.IsASCII(s.Raw) {
			continue
		}
		name := string(bytes.ToLower(header.ParseAttribute(s.Name).Base))
		if byName[name] == nil {
			names = append(names, name)
		}
		byName[name] = append(byName[name], s)
	}
	for _, name := range names {
		if name != "boundary" {
			f.mendParameter(byName[name])
		} else if slices.ContainsFunc(byName[name], func(s *segment) bool { return f.cannotStay(s.Value) }) {
			f.leave(rule.Param8Bit, "a boundary must stay as the body has it")
		}
	}
}

func (f *Mender) writeSegment(s *segment, place int) {
	if s.dropped {
		return
	}
	switch end := s.start + len(s.Raw); {
	case s.Form == header.Empty:
		if end == len(f.value) {
			f.mild.Add(rule.ParamSyntax) // Even strict parsers, such as JavaMail's, take a last semicolon.
		} else {
			f.mendable.Add(rule.ParamSyntax)
		}
		if len(header.TrimSpace(s.Raw)) > 0 {
			f.writeStretch(s.start, end)
		}
	case s.replacement != nil:
		for _, section := range s.replacement {
			f.writeSection(section)
		}
		f.writeStretch(end-len(s.Tail), end)
	case s.Form == header.Unquoted && header.ParseAttribute(s.Name).IsPlain():
		f.mendable.Add(rule.ParamSyntax)
		value := bytes.ReplaceAll(s.Text(), []byte(`\`), []byte(`\\`))
		f.writeSection(slices.Concat(s.Name, []byte(`="`), value, []byte(`"`)))
	case s.Name == nil && f.cannotStay(s.Raw):
		f.writeJunk(s.start, end, place)
	default:
		f.out.Literal([]byte(";"))
		f.allowBreak()
		f.writeStretch(s.start, end)
	}
}

func (f *Mender) writeSection(section []byte) {
	f.out.Literal([]byte(";"))
	f.out.Space(oneSpace)
	f.writeVerbatim(section, false)
}

// writeStretch writes part of the value as it is, but for its comments.
func (f *Mender) writeStretch(start, end int) {
	tokens, _ := f.tokenize(start, end)
	for _, t := range tokens {
		if t.IsCFWS() {
			f.writeCFWS(t)
		} else {
			f.writeVerbatim(f.value.Text(t), false)
		}
	}
}

// writeJunk writes text that is neither type nor parameter, and follows so many
// semicolons. If it cannot stay, it becomes a parameter that means nothing.
func (f *Mender) writeJunk(start, end, place int) {
	junk := header.Unfold(header.TrimSpace(f.value[start:end]))
	if !f.cannotStay(junk) {
		f.writeStretch(start, end)
		return
	}
	f.mendable.Add(rule.Param8Bit)
	var kept form
	kept.setValue(f.labelRaw(junk), false)
	for _, section := range codec.EncodeParameter("x-text-"+strconv.Itoa(place), "", kept.value) {
		f.writeSection(section)
	}
}

// HasOddParameters reports whether a value has parameters that are not plainly right.
func HasOddParameters(value []byte) bool {
	content := header.ParseContent(value)
	for param := new(header.Param); content.Next(param); {
		if param.Form != header.WellFormed || bytes.IndexByte(param.Name, '*') >= 0 {
			return true
		}
	}
	return len(content.Junk) > 0
}

// WithParameter returns a Content-Type value without the parameters of a name,
// and with one at its end unless that is nil.
func WithParameter(value []byte, name string, parameter []byte, eol codec.LineEnd) []byte {
	content := header.ParseContent(value)
	out := slices.Concat(content.Head, content.Junk)
	for p := new(header.Param); content.Next(p); {
		if p.Form != header.Empty && !header.EqualFold(header.ParseAttribute(p.Name).Base, name) {
			out = append(append(out, ';'), p.Raw...)
		}
	}
	if out = bytes.TrimRight(out, " \t\r\n"); parameter == nil {
		return out
	}
	out = append(out, ';')
	column := len("Content-Type:") + len(out)
	if fold := bytes.LastIndexByte(out, '\n'); fold >= 0 {
		column = len(out) - fold - 1
	}
	if column+len(" ")+len(parameter) > codec.MaxEncodedLine {
		out = append(out, eol...)
	}
	return append(append(out, ' '), parameter...)
}
