package message

import (
	"fmt"
	"strings"
	"testing"
)

var roomy = Limits{Depth: 20, Parts: 100, Fields: 100, FieldSize: 1000}

// outline shows each entity as the number of its fields, and its body or its children.
func outline(tree *Tree, index int) string {
	e := &tree.Entities[index]
	if e.FirstChild == 0 {
		return fmt.Sprintf("%d%q", len(tree.Fields(e)), tree.Body(e))
	}
	var children []string
	for i := e.FirstChild; i != 0; i = tree.Entities[i].NextSibling {
		children = append(children, outline(tree, i))
	}
	return fmt.Sprintf("%d[%s]", len(tree.Fields(e)), strings.Join(children, " "))
}

func multipart(boundary string) string {
	return "Content-Type: multipart/mixed; boundary=" + boundary + "\n\n"
}

func TestParse(t *testing.T) {
	var deep string
	for _, boundary := range "abcdef" {
		deep += multipart(string(boundary)) + "--" + string(boundary) + "\n"
	}
	for source, want := range map[string]string{
		"":                                 `0""`,
		"From a Mon\nA : b\n c\r\n\r\nd\n": `1"d\n"`,
		"A: b\nno field\n":                 `1"no field\n"`,
		multipart("b") + "pre\n--b \n\none\n\n--b\nA: b\n--b\n--b--\n--b\n":           `1[0"one\n" 1"" 0""]`,
		multipart("b") + "--b\n\n--bc\n --b\nopen\r\n":                                `1[0"--bc\n --b\nopen"]`,
		multipart("b") + "--b\n" + multipart("c") + "--c\n\none\n--b\n\n--c\n--b--":   `1[1[0"one"] 0"--c"]`,
		multipart("b") + "--b\n" + multipart("b") + "--b\n\none\n--b--":               `1[1"" 0"one"]`,
		"Content-Type: multipart/digest; boundary=b\n\n--b\n\nA: b\n\none\n--b--":     `1[0[1"one"]]`,
		"Content-Type: message/rfc822\nContent-Transfer-Encoding: base64\n\nQTogYg==": `2"QTogYg=="`,
		deep + "\none\n--e\n\n--f\n--a--":                                             `1[1[1[1[1[1[0"one"] 0"--f"]]]]]`,
	} {
		var tree Tree
		if limit := tree.Parse([]byte(source), StoredMessage, roomy); limit != WithinLimits || outline(&tree, 0) != want {
			t.Errorf("%q: %s, want %s", source, outline(&tree, 0), want)
		}
	}
}

func TestEncodingLabels(t *testing.T) {
	for label, want := range map[string]struct {
		encoding Encoding
		misspelt bool
	}{
		"BASE64 (yes)": {Base64, false}, "base-64": {Base64, true}, `"7bit"`: {SevenBit, true}, "8bit;": {EightBit, true},
		"quoted printable": {QuotedPrintable, true}, "uuencode": {UUEncode, true}, "X-Gzip": {Private, false},
		"": {Unknown, false}, "text/html": {Unknown, false},
	} {
		if encoding, misspelt := parseEncoding([]byte(label)); encoding != want.encoding || misspelt != want.misspelt {
			t.Errorf("%q: %d, misspelt %v", label, encoding, misspelt)
		}
	}
}

func TestFieldsOfAllHeadersAreBounded(t *testing.T) {
	source := multipart("b") + strings.Repeat("--b\n"+strings.Repeat("A: b\n", 100), 51)
	var tree Tree
	if limit := tree.Parse([]byte(source), WireMessage, roomy); limit != FieldsLimit {
		t.Errorf("limit %d", limit)
	}
}

func FuzzParse(f *testing.F) {
	f.Add(multipart("b") + "--b\n" + multipart("c") + "--c\nContent-Type: message/rfc822\n\nA: b\n--b\r\n--b--\n")
	f.Fuzz(func(t *testing.T, source string) {
		var tree Tree
		if tree.Parse([]byte(source), StoredMessage, roomy) != WithinLimits {
			return
		}
		if tree.Entities[0].End != len(source) {
			t.Errorf("the message ends at %d", tree.Entities[0].End)
		}
		for i := range tree.Entities {
			e := &tree.Entities[i]
			at := e.Start
			for _, field := range tree.Fields(e) {
				if field.Start != at || field.ValueStart > field.End || field.End > field.Next {
					t.Errorf("field %v after %d", field, at)
				}
				at = field.Next
			}
			if at != e.HeaderEnd || at > e.BodyStart || e.BodyStart > e.End {
				t.Errorf("entity %d has offsets %d %d %d %d", i, at, e.HeaderEnd, e.BodyStart, e.End)
			}
			at = e.BodyStart
			for j := e.FirstChild; j != 0; j = tree.Entities[j].NextSibling {
				child := &tree.Entities[j]
				if child.Start < at || child.End > e.End && child.End > child.Start {
					t.Errorf("entity %d is outside its parent or overlaps a sibling", j)
				}
				at = child.End
			}
		}
	})
}
