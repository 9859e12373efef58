package rewrite

import (
	"bytes"
	"slices"
	"strconv"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/header"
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
func (f *fieldMender) writeParameters() {
	content := header.ParseContent(f.value)
	if f.isForced() && !codec.IsASCII(content.Junk) {
		content = f.supplySemicolon(content)
	}
	headEnd, isClear := len(content.Head)+len(content.Junk), content.IsClear()
	if len(f.wordsIn(len(content.Head), headEnd)) > 0 {
		f.leave(wordMisplaced, "decoding it would make up a type")
	} else if !isClear {
		f.leave(paramSyntax, "readers take the parameters in different ways")
	}
	if !isClear && !f.isForced() {
		f.writeUnclear()
		return
	}
	segments := slices.Grow(f.segments, bytes.Count(f.value, []byte(";")))
	at := headEnd
	for p, ok := content.Next(); ok; p, ok = content.Next() {
		segments = append(segments, segment{Param: p, start: at + len(";")})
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
func (f *fieldMender) supplySemicolon(content header.Content) header.Content {
	at := len(content.Head)
	if content.Junk[0] == '=' && content.Subtype == nil {
		at = 0
	}
	mended := slices.Concat(f.value[:at], []byte(";"), f.value[at:])
	trial := header.ParseContent(mended)
	if !trial.IsClear() {
		return content
	}
	f.value, f.mendable = mended, f.mendable|paramSyntax
	f.words, _ = codec.AppendWords(emptied(f.words), mended)
	return trial
}

// mendSegments decides on each parameter together with all its other forms and sections.
func (f *fieldMender) mendSegments(segments []segment) {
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
			f.leave(param8Bit, "a boundary must stay as the body has it")
		}
	}
}

func (f *fieldMender) writeSegment(s *segment, place int) {
	end := s.start + len(s.Raw)
	switch {
	case s.dropped:
	case s.Form == header.Empty:
		f.mendable |= paramSyntax
		if len(header.TrimSpace(s.Raw)) > 0 {
			f.writeStretch(s.start, end)
		}
	case s.replacement != nil:
		for _, section := range s.replacement {
			f.writeSection(section)
		}
		f.writeStretch(end-len(s.Tail), end)
	case s.Form == header.Unquoted && header.ParseAttribute(s.Name).IsPlain():
		f.mendable |= paramSyntax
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

func (f *fieldMender) writeSection(section []byte) {
	f.out.Literal([]byte(";"))
	f.out.Space(oneSpace)
	f.out.Literal(section)
}

// writeStretch writes part of the value as it is, but for its comments.
func (f *fieldMender) writeStretch(start, end int) {
	tokens, _ := f.tokenize(start, end)
	for _, t := range tokens {
		if isCFWS(t) {
			f.writeCFWS(t)
		} else {
			f.writeVerbatim(f.text(t), false)
		}
	}
}

// writeJunk writes text that is neither type nor parameter, and follows so many
// semicolons. If it cannot stay, it becomes a parameter that means nothing.
func (f *fieldMender) writeJunk(start, end, place int) {
	junk := header.Unfold(header.TrimSpace(f.value[start:end]))
	if !f.cannotStay(junk) {
		f.writeStretch(start, end)
		return
	}
	f.mendable |= param8Bit
	var kept form
	kept.setValue(f.labelRaw(junk), f.rawRule != header8Bit)
	for _, section := range codec.EncodeParameter("x-text-"+strconv.Itoa(place), "", kept.value) {
		f.writeSection(section)
	}
}
