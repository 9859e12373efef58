package address

import (
	"net/mail"
	"slices"
	"strings"
	"testing"
)

func kinds(l *List) (all []Kind) {
	for _, item := range l.Items {
		all = append(all, item.Kind)
	}
	return all
}

func TestKinds(t *testing.T) {
	for value, want := range map[string][]Kind{
		" , (nobody)":                       nil,
		"a@b, All: c@d, root;, <>, no one":  {Mailbox, Group, Mailbox, Unqualified, Null, NoAddress},
		"root, Jo <a@b>":                    {Unqualified, Mailbox},
		"Root, Jo <a@b>":                    {Mailbox},
		`Root, "Jo" <a@b>`:                  {Unqualified, Mailbox},
		"=?utf-8?Q?a=40b?=, =?utf-8?Q?a?=":  {InWord, NoAddress},
		"<jø@example.com <jo@example.com>>": {Mailbox},
		"<a@b <c@d>>":                       {Unclear},
		"a@b..c":                            {Unclear},
	} {
		if got := kinds(Read([]byte(value), Recipients)); !slices.Equal(got, want) {
			t.Errorf("%q: got %v, want %v", value, got, want)
		}
	}
}

func TestCountPlain(t *testing.T) {
	for value, want := range map[string]int{
		" a@b": 1, "J. Doe <a@b>,\r\n \"x, <y>\" z<c@d>": 2, "": 0, "a@b,": 0, "a@b.": 0, "a@b (c)": 1, "a@b (c": 0, `"a\" <b@c>`: 0, "a b@c": 0, "<a@b": 0,
	} {
		if got := CountPlain([]byte(value)); got != want {
			t.Errorf("%q: got %d, want %d", value, got, want)
		}
	}
}

func addresses(list []*mail.Address) (all []string) {
	for _, box := range list {
		all = append(all, box.Address)
	}
	return all
}

func FuzzRead(f *testing.F) {
	for _, seed := range []string{
		`Doe, Jo <jo@b>; "x" y@z, <All Staff@b>`, "All: a@b. c@d; <<e@f>>junk", "<None:;>", "None:;@b, <mailto:a@b", "=?utf-8?Q?a?= [b] (c) <>", "<@a,@b:c@[d]>",
	} {
		f.Add(seed, uint8(0))
	}
	f.Fuzz(func(t *testing.T, value string, role uint8) {
		list := Read([]byte(value), Role(role%3))
		if n := CountPlain([]byte(value)); n > 0 && !strings.Contains(value, "=?") && (list.IsChanged() || list.Count(Mailbox) != n || len(list.Items) != n) {
			t.Fatalf("%q is plain, but read as %v", value, kinds(list))
		}
		if list.Count(Unclear) > 0 {
			return
		}
		for _, item := range list.Items {
			if list.ShowsOtherAddress(item); item.Kind == Null || item.Kind == NoAddress {
				list.Show(item)
			}
		}
		mended := string(list.Bytes())
		if before, err := mail.ParseAddressList(value); err == nil && !strings.Contains(value, "=?") {
			if after, err := mail.ParseAddressList(mended); err != nil || !slices.Equal(addresses(before), addresses(after)) {
				t.Fatalf("%q became %q: %v", value, mended, err)
			}
		}
	})
}
