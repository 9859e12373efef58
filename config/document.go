package config

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/mimemend/mimemend/internal/text/escape"
	"github.com/mimemend/mimemend/internal/text/textfile"
)

// A problem is one error in a file. Its line is 0 if it concerns no one line,
// and its file is "" if it concerns settings that came from elsewhere.
type problem struct {
	file string
	line int
	text string
}

func (p problem) Error() string {
	switch {
	case p.file == "":
		return escape.Line(p.text)
	case p.line == 0:
		return escape.Line(p.file + ": " + p.text)
	}
	return escape.Line(fmt.Sprintf("%s:%d: %s", p.file, p.line, p.text))
}

// maxProblems keeps the report on a file of the wrong kind short.
const maxProblems = 20

// joinProblems returns one error with a line for each problem, or nil.
func joinProblems(problems []problem) error {
	slices.SortStableFunc(problems, func(a, b problem) int {
		return cmp.Or(cmp.Compare(a.file, b.file), cmp.Compare(a.line, b.line))
	})
	var all []error
	for _, p := range problems[:min(len(problems), maxProblems)] {
		all = append(all, p)
	}
	if more := len(problems) - maxProblems; more > 0 {
		all = append(all, fmt.Errorf("and %d more", more))
	}
	return errors.Join(all...)
}

// A place is the path from the root of a document to a value: its keys, and
// its index in an array of tables.
type place []string

func (p place) child(name string) place { return append(slices.Clip(p), name) }

func (p place) item(index int) place { return p.child(indexMark + strconv.Itoa(index)) }

// indexMark is not UTF-8, so no key starts with it.
const indexMark = "\xff"

func (p place) id() string { return strings.Join(p, "\xfe") }

// String spells the place as a dotted key.
func (p place) String() string {
	var names []string
	for _, name := range p {
		if !strings.HasPrefix(name, indexMark) {
			names = append(names, quoteKey(name))
		}
	}
	return strings.Join(names, ".")
}

func quoteKey(name string) string {
	if name != "" && !strings.ContainsFunc(name, func(r rune) bool { return !isNameChar(r) }) {
		return name
	}
	return quote(name)
}

// A document is a TOML file's values, and the line on which each starts.
type document struct {
	root  map[string]any
	lines map[string]int
}

const notUTF8 = "this line is not UTF-8: save the file as UTF-8"

func parseDocument(file string, data []byte) (document, error) {
	text, err := textfile.Normalize(data)
	if err != nil {
		return document{}, problem{file, 0, err.Error()}
	}
	lines := bytes.Split(text, []byte("\n"))
	for i, line := range lines {
		if bytes.HasPrefix(bytes.TrimSpace(line), []byte("#")) {
			lines[i] = bytes.ToValidUTF8(line, nil) // A comment may be in any code page.
		} else if !utf8.Valid(line) {
			return document{}, problem{file, i + 1, notUTF8}
		}
	}
	text = bytes.Join(lines, []byte("\n"))

	doc := document{lines: map[string]int{}}
	if err := toml.Unmarshal(text, &doc.root); err != nil {
		p := problem{file, 0, "not valid TOML: " + strings.TrimPrefix(err.Error(), "toml: ")}
		if syntax, ok := errors.AsType[*toml.DecodeError](err); ok {
			p.line, _ = syntax.Position()
			p.text += syntaxHint(string(lines[min(max(p.line, 1), len(lines))-1]))
		}
		return document{}, p
	}
	doc.index(text)
	return doc, nil
}

// syntaxHint names the usual reasons for which a line is not TOML.
func syntaxHint(line string) string {
	line, _, _ = strings.Cut(line, "#")
	_, value, hasValue := strings.Cut(line, "=")
	value = strings.TrimSpace(value)
	switch {
	case strings.ContainsAny(line, "“”„‘’"):
		return `; use straight quotes ("), not typographic ones`
	case strings.ContainsAny(line, "\u00a0\u200b\u3000"):
		return "; the line has a no-break or other special space: type it again"
	case strings.HasPrefix(strings.TrimSpace(line), "["), strings.TrimSpace(line) == "":
		return ""
	case !hasValue:
		return `; a setting is written key = "value", and a comment starts with #`
	case value != "" && !strings.ContainsAny(value, `"'[{`) && value != "true" && value != "false" && strings.Trim(value, "123456789") != "":
		return "; every value but a plain number, true and false needs quotes"
	}
	return ""
}

// index notes the line of every key and table. The text is valid TOML.
func (d document) index(text []byte) {
	var parser unstable.Parser
	parser.Reset(text)
	// Nodes come in the order of the text, so each line end is counted once.
	offset, line := 0, 1
	note := func(at place, node *unstable.Node) {
		if next := int(node.Raw.Offset); next > offset {
			offset, line = next, line+bytes.Count(text[offset:next], []byte("\n"))
		}
		if d.lines[at.id()] == 0 {
			d.lines[at.id()] = line
		}
	}
	items := map[string]int{} // how many tables each array has so far
	var table place
	for parser.NextExpression() {
		node := parser.Expression()
		if node.Kind == unstable.KeyValue {
			indexValue(table, node, note)
			continue
		}
		table = nil
		for names := node.Key(); names.Next(); {
			table = table.child(string(names.Node().Data))
			note(table, names.Node())
			if node.Kind == unstable.ArrayTable && names.IsLast() {
				items[table.id()]++
			}
			if n := items[table.id()]; n > 0 {
				table = table.item(n - 1)
				note(table, names.Node())
			}
		}
	}
}

func indexValue(at place, node *unstable.Node, note func(place, *unstable.Node)) {
	switch node.Kind {
	case unstable.KeyValue:
		for names := node.Key(); names.Next(); {
			at = at.child(string(names.Node().Data))
			note(at, names.Node())
		}
		indexValue(at, node.Value(), note)
	case unstable.InlineTable:
		note(at, node)
		for children := node.Children(); children.Next(); {
			indexValue(at, children.Node(), note)
		}
	case unstable.Array:
		for i, children := 0, node.Children(); children.Next(); i++ {
			indexValue(at.item(i), children.Node(), note)
		}
	default:
	}
}

// line returns the line of a place or, if the file lacks it, of its table.
func (d document) line(at place) int {
	for ; len(at) > 0; at = at[:len(at)-1] {
		if line := d.lines[at.id()]; line > 0 {
			return line
		}
	}
	return 0
}
