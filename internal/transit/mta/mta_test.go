package mta

import (
	"slices"
	"strings"
	"testing"

	gomilter "github.com/emersion/go-milter"

	"github.com/mimemend/mimemend/rewrite"
)

func TestIdentify(t *testing.T) {
	for _, c := range []struct {
		version, id string
		want        Kind
	}{
		{"", "6BK1c3uY002115", Sendmail},
		{"8.18.1", "6BK1c3uY1234567", Sendmail},
		{"", "4636A9888B4", Other},
		{"Renamed 3.7.11", "4Xk9Qp1Wm2z9sTb", Other},
		{"Postfix 3.7.11", "4636A123456789", Postfix},
	} {
		if got := Identify(c.version, c.id); got != c.want {
			t.Errorf("%q, %q: got %v, want %v", c.version, c.id, got, c.want)
		}
	}
}

func TestSplitMailboxes(t *testing.T) {
	got := splitMailboxes(" \"a, \\\" b\" <a@t>,\n (c, (d)) e@t ,, <@r,@s:f@t>")
	if want := []string{`"a, \" b" <a@t>`, "(c, (d)) e@t", "<@r,@s:f@t>"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestOddListsGoToSendmailAsTheyAre(t *testing.T) {
	for _, value := range []string{"", " ", " ,", ` a\,b@t`, ` "open,quote <a@t>`} {
		if got := (MTA{Kind: Sendmail}).FieldValue(rewrite.FieldEdit{Name: "To", Index: 1, Value: value}); got != value {
			t.Errorf("%q became %q", value, got)
		}
	}
}

func TestRuleTooLargeIsTheEngines(t *testing.T) {
	if !slices.ContainsFunc(rewrite.Rules(), func(r rewrite.Rule) bool { return r.ID == ruleTooLarge }) {
		t.Errorf("the engine has no rule %s", ruleTooLarge)
	}
}

func TestRoomInTheHeaderGoesToTheSmallerRepairs(t *testing.T) {
	line := " " + strings.Repeat("ü", 300) + "\r\n"
	// The repair of this body drops its white space, so the message as a whole shrinks.
	body := "MIME-Version: 1.0\r\nContent-Transfer-Encoding: quoted-printable\r\n\r\n" + strings.Repeat("a"+strings.Repeat(" ", 70)+"\r\n", 1000)
	source := []byte("Comments:" + strings.Repeat(line, 30) + "Subject: Grüße\r\nX-More:" + strings.Repeat(line, 5) + body)
	nearLimit := MTA{Kind: Postfix, SizeLimit: int64(len(source))}
	for nearLimit.maxSize(source[:len(source)-len(body)+70]) < int64(len(source)) {
		nearLimit.SizeLimit += 100
	}
	for name, c := range map[string]struct {
		mta    MTA
		mended []string
	}{
		"no limit":          {MTA{Kind: Postfix}, []string{"Comments", "Subject", "X-More"}},
		"Postfix's file":    {nearLimit, []string{"Subject", "X-More"}},
		"Sendmail's header": {MTA{Kind: Sendmail}, []string{"Subject", "X-More"}},
	} {
		c.mta.Actions = gomilter.OptChangeHeader | gomilter.OptChangeBody
		result, spared := c.mta.Mend(source, rewrite.Policy{Wire: true})
		var mended []string
		for _, edit := range result.FieldEdits() {
			mended = append(mended, edit.Name)
		}
		if !slices.Equal(mended, c.mended) || !result.BodyChanged() || len(spared) != 3-len(c.mended) {
			t.Errorf("%s: mended %q, spared %q", name, mended, spared)
		}
	}
}
