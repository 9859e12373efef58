package header

import (
	"mime"
	"strings"
	"testing"
)

func TestParams(t *testing.T) {
	for raw, want := range map[string]struct {
		form Form
		text string
	}{
		" a=b":                  {WellFormed, "b"},
		` (c;) a = "b;\"" (d) `: {WellFormed, `b;"`},
		`a="C:\dir"`:            {WellFormed, `C:\dir`},
		" (only a comment)":     {Empty, ""},
		"a=b c (1).txt":         {Unquoted, "b c (1).txt"},
		"a==?x?Q?b c=C3?=":      {Unquoted, "=?x?Q?b c=C3?="},
		"a=":                    {Unquoted, ""},
		"a=b c=d":               {Unclear, "b c=d"},
		`a="b"c`:                {Unclear, `"b"c`},
		`a="b; c=d`:             {Unclear, `"b; c=d`},
		"word":                  {Unclear, ""},
	} {
		content := ParseContent([]byte("text/plain;" + raw))
		if p := new(Param); !content.Next(p) || string(p.Raw) != raw || p.Form != want.form || string(p.Text()) != want.text {
			t.Errorf("%q: form %d, text %q of %q", raw, p.Form, p.Text(), p.Raw)
		}
	}
}

func TestGet(t *testing.T) {
	content := ParseContent([]byte(`(c) Text / HTML; Name*1=" b"; names=x; NAME*0*=utf-8'en'%C3%BC; size=1; size=2`))
	name, _ := content.Get("name")
	size, _ := content.Get("size")
	_, hasCharset := content.Get("charset")
	if string(content.Type) != "Text" || string(content.Subtype) != "HTML" || string(name) != "ü b" || string(size) != "1" || hasCharset {
		t.Errorf("%s/%s with name %q, size %q", content.Type, content.Subtype, name, size)
	}
}

// The pieces cover the value, and agree with the standard library where that accepts plain parameters.
func FuzzParseContent(f *testing.F) {
	f.Add(`text/plain; a="b\"c"; d=e`)
	f.Add(`a/b (c); n*0*=utf-8''%41; n*1="x";;`)
	f.Fuzz(func(t *testing.T, value string) {
		content := ParseContent([]byte(value))
		covered := string(content.Head) + string(content.Junk)
		for rest, p := content, new(Param); rest.Next(p); {
			covered += ";" + string(p.Raw)
			content.Get(strings.ToLower(string(ParseAttribute(p.Name).Base)))
		}
		if covered != value {
			t.Errorf("the pieces make %q", covered)
		}
		_, params, err := mime.ParseMediaType(value)
		if err != nil || strings.ContainsAny(value, "*\\") || !content.IsClear() || strings.ContainsFunc(value, func(r rune) bool { return r < ' ' || r > '~' }) {
			return
		}
		for name, want := range params {
			if got, _ := content.Get(name); string(got) != want {
				t.Errorf("%s is %q, want %q", name, got, want)
			}
		}
	})
}
