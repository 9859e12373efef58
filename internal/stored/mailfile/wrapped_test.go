package mailfile

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

const propertyList = "<?xml version=\"1.0\"?>\n<plist version=\"1.0\">\n<dict/>\n</plist>\n"

func emlx(message string) string {
	return fmt.Sprintf("%-10d\n%s%s", len(message), message, propertyList)
}

func listing(id, message string) string {
	return fmt.Sprintf("*** ENVELOPE RECORDS %[1]s ***\nsender: a@example.com\n*** MESSAGE CONTENTS %[1]s ***\n%[2]s*** HEADER EXTRACTED %[1]s ***\n*** MESSAGE FILE END %[1]s ***\n", id, message)
}

func TestWrappingIsPassedOverAndKept(t *testing.T) {
	message := plain + listing("C3", "") + propertyList
	change := func(s string) string { return strings.Replace(s, "Hello", strings.Repeat("Hello", 200), 1) }
	for name, wrap := range map[string]func(string) string{
		"emlx":           emlx,
		"emlx, unpadded": func(m string) string { return fmt.Sprintf("%d\n%s", len(m), m) },
		"listing":        func(m string) string { return listing("A1", m) },
		"pasted listing": func(m string) string { return "root@mx:~# postcat -q A1\n" + listing("A1", m) + "root@mx:~# " },
		"titled listing": func(m string) string { return "Output:\n" + listing("A1", m) },
		"verbose listing": func(m string) string {
			return "postcat: name_mask: all\n" + listing("A1", string(labelRecords([]byte(m))))
		},
		"export's fields": func(m string) string {
			return "X-Gmail-Labels: Entwürfe\r\n" + strings.Replace(m, "\n\n", "\nX-Mozilla-Keys: é\n    \n\n", 1)
		},
	} {
		f := mustParse(t, wrap(message))
		if got := messagesOf(f); !slices.Equal(got, []string{message}) {
			t.Errorf("%s: got %q", name, got)
		}
		if got, want := rewritten(t, f, change), wrap(change(message)); got != want {
			t.Errorf("%s: wrote %q, want %q", name, got, want)
		}
	}
}

func TestEmlxWithOtherLineEnds(t *testing.T) {
	crlf := strings.NewReplacer("\n", "\r\n").Replace
	if got := messagesOf(mustParse(t, crlf(emlx(plain)))); !slices.Equal(got, []string{crlf(plain)}) {
		t.Errorf("got %q", got)
	}
}

func TestCutWrappingIsAnError(t *testing.T) {
	for _, whole := range []string{emlx(plain), listing("A1", plain)} {
		cut, _, _ := strings.Cut(whole, "llo")
		if _, err := parse([]byte(cut)); err == nil || !strings.Contains(err.Error(), "cut short") {
			t.Errorf("%q: got %v", cut, err)
		}
	}
}

func TestFieldsThatWereSentAreNotHidden(t *testing.T) {
	message := "X-Gm-Message-State: é\nContent-Length: 6\nX-Mozilla-Status: 0008\n" + plain
	if got := messagesOf(mustParse(t, message)); !slices.Equal(got, []string{message}) {
		t.Errorf("got %q", got)
	}
	if isExpunged([]byte(message)) {
		t.Error("a sender's field marks the message as deleted")
	}
}

func TestPlainMessageCostsOneAllocation(t *testing.T) {
	data := []byte("Return-Path: <a@example.com>\nX-UID: 7\n" + plain)
	allocations := testing.AllocsPerRun(10, func() {
		f, _ := parse(data)
		for m := range f.Messages() {
			m.Octets()
		}
	})
	if allocations > 1 {
		t.Errorf("%v allocations, want only the File", allocations)
	}
}
