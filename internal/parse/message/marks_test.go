package message

import (
	"bytes"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// checkMarkTwins holds the search that this machine runs equal to the portable one, as far as both go.
func checkMarkTwins(t *testing.T, text []byte) {
	t.Helper()
	var fast, portable [markRoom]uint16
	count, size, bareLF := findMarks(&fast, text)
	all, reach, anyBareLF := findMarksPortable(&portable, text)
	within, _ := slices.BinarySearch(portable[:all], uint16(size))
	if size > reach || size < reach-markBlock || !slices.Equal(fast[:count], portable[:within]) || size == reach && bareLF != anyBareLF {
		t.Fatalf("%q: found %v in %d octets (%t), portably %v in %d (%t)", text, fast[:count], size, bareLF, portable[:all], reach, anyBareLF)
	}
}

var oddOctets = regexp.MustCompile(`[^\x01-\x7F]|=\?|\r([^\n]|$)|[ \t](\r|\n|$)|^[^:]*[ \t]:`)

// checkMarkedFields holds the parser's fields against a plain search, and against what Odd and MayHaveBareLF promise.
func checkMarkedFields(t *testing.T, text []byte) {
	t.Helper()
	var tree Tree
	if tree.Parse(text, FieldBlock, Limits{Fields: len(text), FieldSize: len(text)}) != WithinLimits {
		return
	}
	root, fields := &tree.Entities[0], tree.Fields(&tree.Entities[0])
	for _, raw := range RawFields(text[:root.HeaderEnd]) {
		if len(fields) == 0 || !bytes.Equal(text[fields[0].Start:fields[0].Next], raw) || !fields[0].Odd && oddOctets.Match(raw) {
			t.Fatalf("%q: the field %q is read as the first of %+v", text, raw, fields)
		}
		if fields = fields[1:]; !root.MayHaveBareLF && bytes.Count(raw, []byte("\n")) > bytes.Count(raw, []byte("\r\n")) {
			t.Fatalf("%q: a bare LF is missed", text)
		}
	}
}

func TestMarksOfEveryPairInEveryPlace(t *testing.T) {
	const notable = "\x00\x01\t\n\r !)=?a\x7F\x80\x89\xA0\xFF"
	for at := range 2*markBlock + 4 {
		for _, first := range []byte(notable) {
			for _, second := range []byte(notable) {
				text := append([]byte("A:"+strings.Repeat("x", at)), first, second)
				checkMarkedFields(t, text)
				text = append(text, "y\r\nB: "+strings.Repeat("z", 2*markBlock)+"\r\n\r\n"...)
				checkMarkTwins(t, text)
				checkMarkedFields(t, text)
			}
		}
	}
}

func TestMarksOutlastOneSearch(t *testing.T) {
	for _, field := range []string{"A:\n", "A: " + strings.Repeat("ü", 3*markRoom) + "\r\n", "A: " + strings.Repeat("x", markReach+5) + "\r\n"} {
		text := []byte(strings.Repeat(field, 1+4*markReach/len(field)))
		checkMarkTwins(t, text)
		checkMarkedFields(t, text)
	}
}

func TestAPlainHeaderIsNotOdd(t *testing.T) {
	var tree Tree
	tree.Parse([]byte("Subject: a = b?\r\n\tc\r\nTo: <d@e>\r\n\r\n"+strings.Repeat("ü \r\n", 30)), WireMessage, Limits{Fields: 9, FieldSize: 99})
	root := &tree.Entities[0]
	if fields := tree.Fields(root); len(fields) != 2 || fields[0].Odd || fields[1].Odd || root.MayHaveBareLF {
		t.Errorf("got %+v in %+v", fields, root)
	}
}

func FuzzMarks(f *testing.F) {
	f.Add([]byte(strings.Repeat("Received: from a\r\n\tby =?b \nTo : ü\r\r\n", 9) + "\r\nbody"))
	f.Fuzz(func(t *testing.T, text []byte) {
		checkMarkTwins(t, text)
		checkMarkedFields(t, text)
	})
}
