package milter

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"net/mail"
	"slices"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/internal/lab"
	"github.com/mimemend/mimemend/internal/transit/mta"
	"github.com/mimemend/mimemend/rewrite"
)

const multipartFields = "MIME-Version: 1.0\r\nContent-Type: multipart/mixed; boundary=b\r\n"

// folded returns a value of so many octets, with a line end counted as one.
func folded(octets int) string {
	return strings.Repeat(" "+strings.Repeat("a", 62)+"\r\n", (octets-2)/64) + " " + strings.Repeat("b", (octets-2)%64+1)
}

func sections(name string, count int) (text string) {
	for i := range count {
		text += fmt.Sprintf(";\r\n %s*%d*=%s", name, i, strings.Repeat("%41", 15))
	}
	return text
}

// Each value is given to the real MTA, at each depth, whatever the veto says.
func TestVetoIsGivenExactlyWhereSendmailDoesHarm(t *testing.T) {
	const oldStyle = "Date: Sun, 20 Dec 2026 01:00:00 +0000\r\nFrom: a@origin.test\r\nMessage-ID: <1@origin.test>\r\n"
	const content = "--in\r\n\r\ntext\r\n--in--\r\n"
	r, peer := startSendmail(t, "tcp"), mta.MTA{Kind: mta.Sendmail, Actions: contentActions}
	for _, c := range []struct{ header, field, value string }{
		{usualFields, "Subject", folded(20_000)},
		{usualFields, "Subject", " " + strings.Repeat("a", 2000)},
		{usualFields, "Subject", " " + strings.Repeat("a", 2400)},
		{usualFields, "Content-Description", folded(2048)},
		{usualFields, "Content-Description", folded(2049)},
		{usualFields, "Content-ID", folded(2100)},
		{usualFields, "Content-Location", folded(2100)},
		{usualFields, "Content-Disposition", " attachment" + sections("filename", 30)},
		{usualFields, "Content-Disposition", " attachment" + sections("filename", 40)},
		{usualFields, "Content-Disposition", ` attachment; filename="` + folded(1010) + `"`},
		{usualFields, "Content-Disposition", ` attachment; filename="` + folded(1020) + `"`},
		{usualFields, "Content-Type", " multipart/mixed" + sections("name", 19) + "; boundary=in"},
		{usualFields, "Content-Type", " multipart/mixed" + sections("name", 20) + "; boundary=in"},
		{usualFields, "To", folded(238) + " <b@t.test>"},
		{usualFields, "To", folded(300) + " <b@t.test>"},
		{usualFields, "To", strings.Repeat(folded(60)+" <b@t.test>,\r\n", 50) + " c@t.test"},
		{usualFields, "To", " \xc3\x9c@t.test"},
		{usualFields, "To", " group :;"},
		{oldStyle, "To", " two words :;"},
		{oldStyle, "Reply-To", " two words :;"},
		{oldStyle, "To", " b@xn--bcher-kva.test"},
	} {
		field := c.field + ":" + c.value + "\r\n"
		for depth, s := range map[string]*script{
			"top":      {fields: []rewrite.FieldEdit{change(c.field, 1, c.value)}},
			"part":     {body: bodyOf("--b\r\n" + field + "\r\n" + content + "--b--\r\n")},
			"attached": {body: bodyOf("--b\r\nContent-Type: message/rfc822\r\n\r\nMIME-Version: 1.0\r\n" + field + "\r\n" + content + "--b--\r\n")},
		} {
			message := c.header + multipartFields + "\r\n" + content
			if depth == "top" {
				message = c.header + c.field + ": old@t.test\r\n\r\n" + content
			}
			r.script.Store(s)
			got := strings.Join(strings.Fields(string(r.relay(t, lab.Mail{Data: message}).Data)), " ")
			intact := strings.Contains(got, strings.Join(strings.Fields(field+content), " ")) && !strings.Contains(got, "-----")
			if why := peer.Veto([]byte(message))(rewrite.Change{InBody: depth != "top", Field: c.field, Value: c.value}); intact != (why == "") {
				t.Errorf("%s of %d octets, %s: intact = %v, veto = %q", c.field, len(c.value), depth, intact, why)
			}
		}
	}
}

// encodedMessage is a multipart's body with one attached message in base64.
func encodedMessage(message string) string {
	var text strings.Builder
	for line := range slices.Chunk([]byte(base64.StdEncoding.EncodeToString([]byte(message))), 76) {
		fmt.Fprintf(&text, "%s\r\n", line)
	}
	return "--b\r\nContent-Type: message/rfc822\r\nContent-Transfer-Encoding: base64\r\n\r\n" + text.String() + "--b--\r\n"
}

func TestOnlyTheRepairThatWouldBeHarmedIsLeft(t *testing.T) {
	longName := `Content-Disposition: attachment; filename="` + strings.Repeat("ü", 400) + "\"\r\n"
	eightBit := "MIME-Version: 1.0\r\nContent-Type: text/plain; charset=utf-8\r\nContent-Transfer-Encoding: 8bit\r\n\r\nGrüße\r\n"
	cases := []struct{ name, before, fault, after, mta, reason string }{
		{"long field", "", "Comments:" + strings.Repeat(" "+strings.Repeat("ü", 30)+"\r\n", 700), "\r\nbody\r\n", "postfix", "cut a mended field short"},
		{"long name", "", "To: " + strings.Repeat("ü", 90) + " <b@t.test>\r\n", "\r\nbody\r\n", "sendmail", "name and address short"},
		{"file name", "MIME-Version: 1.0\r\n", longName, "\r\nbody\r\n", "sendmail", "MIME field short"},
		{"file name in a part", multipartFields + "\r\n--b\r\n", longName, "\r\nbody\r\n--b--\r\n", "sendmail", "MIME field short"},
		{"8-bit text that decoding would bare", multipartFields + "\r\n", encodedMessage(eightBit), "", "postfix", "for 7-bit"},
	}
	subject := "Subject: =?utf-8?q?" + strings.Repeat("word_", 20) + "?=\r\n"
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			start := map[string]func(*testing.T, string, ...string) *route{"postfix": startPostfix, "sendmail": startSendmail}[c.mta]
			r, sent := start(t, "tcp"), lab.Mail{Data: usualFields + subject + c.before + c.fault + c.after}
			if got := string(r.relay(t, sent).Data); !strings.Contains(got, c.fault) || strings.Contains(got, subject) {
				t.Errorf("delivered %.1500s", got)
			}
			r.log.Await(t, "outcome=repaired repaired=word-too-long", "spared=", c.reason)
			r.configure(dryRun)
			r.relay(t, sent)
			r.log.Await(t, "outcome=would_repair would_repair=word-too-long", "spared=", c.reason)
		})
	}
}

func TestPostfixRewritesAMendedListWhole(t *testing.T) {
	f, sink := startMilter(t, "tcp"), lab.StartSink(t, lab.SinkOptions{Extensions: everyExtension})
	filter, service := contentFilter(t)
	postfix := lab.StartPostfix(t, lab.PostfixOptions{
		NextHop: sink.Address, Milter: f.address, SMTPDArgs: "-o receive_override_options=no_address_mappings", Master: []string{service},
		Main: []string{filter, "local_header_rewrite_clients = permit_inet_interfaces", "canonical_maps = inline:{old@t.test=new@t.test}"},
	})
	// The longer list is just within header_address_token_limit until its names become encoded-words.
	for _, count := range []int{1600, 1698} {
		to := "To: old@t.test,\r\n" + strings.Repeat(" "+strings.Repeat("ü", 200)+" <u@t.test>,\r\n", 3) + strings.Repeat(" a@t.test,\r\n", count) + " last@t.test\r\n"
		lab.MustSend(t, postfix.Address, lab.Mail{Data: usualFields + to + "\r\nbody\r\n"})
		if got := sink.Next(t).Fields("To")[0]; !strings.HasPrefix(got, " new@t.test") || !strings.HasSuffix(got, "last@t.test") {
			t.Errorf("%d addresses arrived as %.40s ... %s", count, got, got[len(got)-40:])
		}
	}
	f.log.Await(t, "outcome=repaired")
	f.log.Await(t, "outcome=left", "list of addresses")
}

// The engine's default depth is within mime_nesting_limit, past which Postfix
// bounces a message that it must convert.
func TestDecodingNestsNoDeeperThanPostfixAllows(t *testing.T) {
	f, sink := startMilter(t, "tcp"), lab.StartSink(t, lab.SinkOptions{})
	postfix := lab.StartPostfix(t, lab.PostfixOptions{NextHop: sink.Address, Milter: f.address})
	nested := "\r\ntext\r\n"
	for depth := 1; depth < 105; depth++ {
		nested = fmt.Sprintf("Content-Type: multipart/mixed; boundary=n%[1]dx\r\n\r\n--n%[1]dx\r\n%s\r\n--n%[1]dx--\r\n", depth, nested)
		if depth < 97 {
			continue
		}
		lab.MustSend(t, postfix.Address, lab.Mail{Data: usualFields + multipartFields + "\r\n" + encodedMessage(nested)})
		if got := sink.Next(t); got.From != "<sender@origin.test>" {
			t.Fatalf("a bounce at depth %d", depth)
		}
	}
	f.log.Await(t, "repaired=", "cte-on-composite")
	f.log.Await(t, "left=limit-depth")
}

func TestSendmailKeepsMendedNamesAndALaterSignature(t *testing.T) {
	key, sink, f := lab.NewDKIMKey(t, "rsa", "origin.test", "s"), lab.StartSink(t, lab.SinkOptions{Extensions: everyExtension}), startMilter(t, "tcp")
	filter := func(name, address string) string {
		host, port, _ := strings.Cut(address, ":")
		return fmt.Sprintf("INPUT_MAIL_FILTER(`%s', `S=inet:%s@%s, F=T, T=S:2m;R:2m')", name, port, host)
	}
	sendmail := lab.StartSendmail(t, lab.SendmailOptions{NextHop: sink.Address, MC: []string{filter("mend", f.address), filter("sign", lab.StartOpenDKIMSigner(t, key))}})
	lists := []string{"Jörg O'Brien <a@t.test>", "Dr. Jörg <a@t.test>, Zoë \"Q. X\" <b@t.test>", strings.Repeat("Müller ", 9) + "<a@t.test>, c@t.test"}
	for pad := range 8 { // One of these ends just at the column where Sendmail folds.
		lists = append(lists, "Zoë <a@t.test>, b@t.test, "+strings.Repeat("c", 18+pad)+"@t.test, Jörg <d@t.test>, "+strings.Repeat("e", 22+pad)+"@t.test")
	}
	for _, list := range lists {
		lab.MustSend(t, sendmail.Address, lab.Mail{Data: usualFields + "To: " + list + "\r\n\r\nbody\r\n"})
		got := sink.Next(t)
		lab.VerifyDKIM(t, got.Data, key)
		value := strings.ReplaceAll(got.Fields("To")[0], "\r\n", "")
		want, _ := mail.ParseAddressList(list)
		read, err := mail.ParseAddressList(value)
		if err != nil || !strings.Contains(value, "=?") || fmt.Sprint(read) != fmt.Sprint(want) {
			t.Errorf("%s arrived as %s (%v)", list, value, err)
		}
	}
}

func TestSignatureHoldsAtAHopWithout8BitMIME(t *testing.T) {
	key, signed := lab.NewDKIMKey(t, "rsa", "origin.test", "s"), lab.StartSink(t, lab.SinkOptions{Extensions: everyExtension})
	origin := lab.StartPostfix(t, lab.PostfixOptions{NextHop: signed.Address, Milter: lab.StartOpenDKIMSigner(t, key)})
	f, sink := startMilter(t, "tcp"), lab.StartSink(t, lab.SinkOptions{})
	relay := lab.StartPostfix(t, lab.PostfixOptions{NextHop: sink.Address, Milter: f.address})
	for _, fields := range []string{"", "MIME-Version: 1.0\r\nContent-Type: text/plain; charset=utf-8\r\n"} {
		lab.MustSend(t, origin.Address, lab.Mail{Data: usualFields + fields + "\r\nGrüße\r\n"})
		lab.MustSend(t, relay.Address, lab.Mail{Data: string(signed.Next(t).Data)})
		lab.VerifyDKIM(t, sink.Next(t).Data, key)
	}
}

// Postfix hides one Received field from the milter, not always its own.
func TestEditsLandBesideFieldsThatPostfixPutsIn(t *testing.T) {
	checks := func(action string) string {
		return "header_checks = regexp:" + lab.WriteFile(t, lab.TempDir(t), "checks", "/^Received:.*mx.lab.test/ "+action+"\n")
	}
	const plain = "Received: by a.test; Sun, 20 Dec 2026 01:00:00 +0000\r\nComments: plain\r\n"
	for _, setting := range []string{
		"smtpd_sender_restrictions = check_sender_access static:{PREPEND Comments: first}",
		"smtpd_sender_restrictions = check_sender_access static:{PREPEND Received: first}",
		checks("PREPEND Received: first"), checks("REPLACE Comments: first"), checks("IGNORE"),
	} {
		r := startPostfix(t, "tcp", setting)
		got := r.relay(t, lab.Mail{Data: plain + strings.NewReplacer("a.test", "bücher.test", "plain", "Grüße").Replace(plain) + plain + usualFields + "\r\nbody\r\n"})
		if bytes.Count(got.Data, []byte(plain)) != 2 || bytes.Contains(got.Data, []byte("ü")) {
			t.Errorf("with %s:\n%s", setting, got.Header())
		}
	}
}
