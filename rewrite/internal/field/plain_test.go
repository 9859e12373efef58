package field

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/codec"
)

var namesWithWords = []string{"Subject", "To", "X-Token", "List-Id", "Message-ID"}

// checkShortcut reports whether a value takes the shortcut, and holds that to what Mend finds.
func checkShortcut(t *testing.T, name, value string) bool {
	t.Helper()
	var f Mender
	facts := factsOf(name)
	if codec.ScanText([]byte(name+":"+value), codec.MaxLine)&^codec.BareLF != 0 || !f.HasSoundWords(facts.Name, facts.Column, []byte(value)) {
		return false
	}
	if p := f.Mend(&facts, []byte(value)); !p.Faults.IsEmpty() || p.Left != nil || p.Residue != nil || p.LosesAddress {
		t.Fatalf("%s:%q passes for sound, and has %+v", name, value, p)
	}
	return true
}

func TestUsualWordsTakeTheShortcut(t *testing.T) {
	for name, value := range map[string]string{
		"Subject": " Re: =?utf-8?B?TcO8aGxl?=\n =?UTF-8?q?(K=C3=B6ln)?=",
		"To":      " \"Doe, Jo\" <jo@example.com>,\n\t=?iso-8859-1?Q?J=F6rg?= <j@example.com>",
		"X-Token": " =?us-ascii?Q?" + strings.Repeat("x", 200) + "?=",
	} {
		if !checkShortcut(t, name, value) {
			t.Errorf("%s:%q is examined in full", name, value)
		}
	}
}

func TestTheShortcutHidesNoFault(t *testing.T) {
	pieces := []string{
		" ", " ", " ", " ", "\n ", "<a@b.c>", "<a@b.c>", "a@b.c", ",", `"`, "(", ")", `\`, "name", "=?", "?=", strings.Repeat("x", 40),
		"=?utf-8?Q?=C3=BC?=", "=?utf-8?B?w7w=?=", "=?utf-8?Q?=C3?=", "=?utf-8?Q?=BC?=", "=?utf8?Q?a?=", "=?latin1?Q?=C3=BC?=", "=?koi8-r?Q?=C3?=",
		"=?utf-8?Q?a=40b?=", "=?utf-8?Q?a@b,c?=", "=?utf-8?Q??=", "=?us-ascii?Q?=1B$B?=", "=?x-own?B?w7w?=",
	}
	random, taken := rand.New(rand.NewPCG(1, 2)), map[string]int{}
	for range 60_000 {
		value := " "
		for range 1 + random.IntN(6) {
			value += pieces[random.IntN(len(pieces))]
		}
		for _, name := range namesWithWords {
			if strings.Contains(value, "?Q?") && checkShortcut(t, name, value) {
				taken[name]++
			}
		}
	}
	if taken["Subject"] == 0 || taken["To"] == 0 || taken["X-Token"] == 0 {
		t.Errorf("the shortcut was taken %v times", taken)
	}
}

func FuzzShortcut(f *testing.F) {
	f.Add(" \"a\" =?utf-8?Q?=C3=BC?= <a@b.c>,\n =?koi8-r?B?w7w=?= <d@e>")
	f.Fuzz(func(t *testing.T, value string) {
		for _, name := range namesWithWords {
			checkShortcut(t, name, value)
		}
	})
}
