package message

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

func TestRawFields(t *testing.T) {
	for _, c := range []struct {
		source string
		want   []string
		body   string
	}{
		{"A: 1\r\n 2\r\nno field\r\nB :\r\n\r\nC: body", []string{"0 A= 1\r\n 2", "10 no field\r\n=", "20 B ="}, "C: body"},
		{"A: 1\n\n body", []string{"0 A= 1\n"}, " body"},
		{" indented\nA:1", []string{"0  indented\n=", "10 A=1"}, ""},
		{"\r\n A: body", nil, " A: body"},
		{"", nil, ""},
	} {
		var got []string
		for at, field := range RawFields([]byte(c.source)) {
			got = append(got, fmt.Sprintf("%d %s=%s", at, field.Name(), field.Value()))
		}
		if body := c.source[BodyStart([]byte(c.source)):]; !slices.Equal(got, c.want) || body != c.body {
			t.Errorf("%q has the fields %q and the body %q", c.source, got, body)
		}
	}
}

func TestRawFieldIsNamedInAnyCase(t *testing.T) {
	for field, want := range map[string]bool{"received: x": true, "RECEIVED :": true, "Received-SPF: x": false, "Received x": false, "Receive": false} {
		if got := RawField(field).Is("Received"); got != want {
			t.Errorf("%q: got %v", field, got)
		}
	}
}

func TestRanksAreTheSameHoweverOftenOneAsks(t *testing.T) {
	var tree Tree
	tree.Parse([]byte("To: 1\nCc: 1\n"+strings.Repeat("tO: 2\n", 2)+"X-A: 1\nX-B: 1\nx-a: 2\n\n"), WireMessage, Limits{Fields: 9, FieldSize: 99})
	ranker := Ranker{Tree: &tree, Entity: &tree.Entities[0]}
	for range FewQuestions {
		for index, want := range []Rank{{1, 3}, {1, 1}, {2, 2}, {3, 1}, {1, 2}, {1, 1}, {2, 1}} {
			if got := ranker.Rank(index); got != want {
				t.Fatalf("field %d has the rank %v, not %v", index, got, want)
			}
		}
	}
}
