package e2e_test

import (
	"mime"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/mimemend/mimemend/internal/lab"
)

// milterSite is the program as the milter of a real MTA that relays to a sink.
type milterSite struct {
	daemon *lab.Daemon
	mta    string
	sink   *lab.Sink
}

func withMilterBehindEachMTA(t *testing.T, configuration func(*testing.T) string, test func(*testing.T, milterSite)) {
	for name, start := range map[string]func(t *testing.T, milter, hop string) string{
		"postfix": func(t *testing.T, milter, hop string) string {
			return lab.StartPostfix(t, lab.PostfixOptions{NextHop: hop, Milter: milter}).Address
		},
		"sendmail": func(t *testing.T, milter, hop string) string {
			return lab.StartSendmail(t, lab.SendmailOptions{NextHop: hop, Milter: milter}).Address
		},
	} {
		t.Run(name, func(t *testing.T) {
			// The sink takes anything, so that the MTA converts nothing itself.
			sink := lab.StartSink(t, lab.SinkOptions{Extensions: []string{"8BITMIME", "SMTPUTF8"}})
			daemon := lab.StartDaemon(t, configuration(t), "--milter", "127.0.0.1:0")
			test(t, milterSite{daemon, start(t, daemon.Address(t, "milter"), sink.Address), sink})
		})
	}
}

func fixedConfiguration(text string) func(*testing.T) string {
	return func(*testing.T) string { return text }
}

// arrivedUnchanged reports whether a delivery is the message behind one Received field.
func arrivedUnchanged(got lab.Delivery, sent string) bool {
	received := got.Fields("Received")
	return len(received) > 0 && string(got.Data) == "Received:"+received[0]+"\r\n"+sent
}

func TestMilterMendsWithNoConfiguration(t *testing.T) {
	withMilterBehindEachMTA(t, fixedConfiguration(""), func(t *testing.T, site milterSite) {
		client := lab.Dial(t, site.mta) // All on one connection, with a transaction given up between any two.
		for i, p := range []parcel{
			{attachment: 1000},
			{attachment: 1000, faults: rawSubject},
			{attachment: 1000, faults: rawFileName},
			{attachment: 6 << 20, faults: rawSubject | rawFileName | longBase64Lines},
			{attachment: 6 << 20},
		} {
			p.number = i
			sent := p.String()
			reply := client.Send(lab.Mail{Data: sent})
			if reply.Code != 250 {
				t.Fatalf("%+v: %v", p.faults, reply)
			}
			got := site.sink.Next(t)
			if number, err := openParcel(got.Data); err != nil || number != i {
				t.Errorf("message %d arrived as %d: %v", i, number, err)
			}
			if arrivedUnchanged(got, sent) != (p.faults == 0) || (len(got.Fields("X-Mimemend")) == 1) != (p.faults != 0) {
				t.Errorf("message %d has the header %s", i, got.Header())
			}
			if p.faults != 0 {
				site.daemon.Output.Await(t, "queue_id="+regexp.MustCompile(`[0-9A-Za-z]{9,}`).FindString(reply.Text), "outcome=repaired repaired=")
			}
			for _, command := range []string{"MAIL FROM:<a@origin.test>", "RCPT TO:<b@target.test>", "RSET"} {
				client.Command(command)
			}
		}
		if log := site.daemon.Output.String(); strings.Count(log, "msg=message") != 3 || strings.Contains(log, "sum") {
			t.Errorf("want one line for each of three mended messages, and no text of theirs:\n%s", log)
		}
	})
}

func TestMilterMendsRepeatedAndAddressFields(t *testing.T) {
	withMilterBehindEachMTA(t, fixedConfiguration("[policy]\ntrace_field = false\n"), func(t *testing.T, site milterSite) {
		lab.MustSend(t, site.mta, lab.Mail{Data: lab.CRLF("Comments: première\nComments:  plain\nComments: troisième\n" +
			"From: Jörg Müller <joerg@origin.test>\nTo: Zoë <zoe@bücher.test>, b@target.test\n\nbody\n")})
		got := site.sink.Next(t)
		for name, want := range map[string]string{
			"Comments": "première| plain|troisième", "From": "Jörg Müller <joerg@origin.test>",
			"To": "Zoë <zoe@xn--bcher-kva.test>, b@target.test", "X-Mimemend": "",
		} {
			text, err := new(mime.WordDecoder).DecodeHeader(strings.Join(got.Fields(name), " |"))
			if strings.Join(strings.Fields(text), "") != strings.ReplaceAll(want, " ", "") || err != nil {
				t.Errorf("%s reads %q (%v), want %q", name, text, err, want)
			}
		}
		if err := checkParcelLines(got.Data); err != nil || got.Fields("Comments")[1] != "  plain" {
			t.Errorf("%v in %s", err, got.Header())
		}
	})
}

func TestMilterGivesMixedRecipientsTheStrictestPolicy(t *testing.T) {
	const configuration = "[policy]\ntarget = \"utf8\"\n[domain.\"old.test\"]\ntarget = \"7bit\"\n"
	withMilterBehindEachMTA(t, fixedConfiguration(configuration), func(t *testing.T, site milterSite) {
		sent := "Content-Transfer-Encoding: 8bit\r\n" + parcel{attachment: 100, faults: rawSubject | eightBitText}.String()
		lab.MustSend(t, site.mta, lab.Mail{To: []string{"<a@new.test>", "<b@OLD.test>", "<c@new.test>"}, Data: sent})
		if _, err := openParcel(site.sink.Next(t).Data); err != nil {
			t.Errorf("with the old peer: %v", err)
		}
		lab.MustSend(t, site.mta, lab.Mail{To: []string{"<a@new.test>"}, Data: sent})
		if got := site.sink.Next(t); !arrivedUnchanged(got, sent) {
			t.Errorf("without it: %s", got.Data)
		}
	})
}

func TestMilterRejectsByRuleAndPassesWhatIsPastALimit(t *testing.T) {
	const configuration = "[rules]\nword-too-long = \"reject\"\n[limits]\nmessage_size = 100000\n"
	withMilterBehindEachMTA(t, fixedConfiguration(configuration), func(t *testing.T, site milterSite) {
		field := "Comments: =?utf-8?q?" + strings.Repeat("word_", 20) + "?=\r\n"
		if reply := lab.Send(t, site.mta, lab.Mail{Data: field + parcel{}.String()}); reply.Code != 550 || !strings.Contains(reply.Text, "word-too-long") {
			t.Errorf("got %v", reply)
		}
		large := field + parcel{attachment: 200_000, faults: everyParcelFault}.String()
		lab.MustSend(t, site.mta, lab.Mail{Data: large})
		if got := site.sink.Next(t); !arrivedUnchanged(got, large) {
			t.Errorf("past the limit: %s", got.Header())
		}
		site.daemon.Output.Await(t, "outcome=left", "left=limit-")
	})
}

func TestMilterKeepsTheOriginal(t *testing.T) {
	var dir string
	configuration := func(t *testing.T) string {
		dir = t.TempDir()
		return "[originals]\ndir = '" + dir + "'\n"
	}
	withMilterBehindEachMTA(t, configuration, func(t *testing.T, site milterSite) {
		sent := parcel{attachment: 3 << 20, faults: everyParcelFault}.String()
		lab.MustSend(t, site.mta, lab.Mail{Data: parcel{}.String()})
		reply := lab.MustSend(t, site.mta, lab.Mail{Data: sent})
		files, _ := filepath.Glob(filepath.Join(dir, "*"))
		if len(files) != 1 || !strings.Contains(reply.Text, strings.TrimSuffix(filepath.Base(files[0]), ".orig.eml")) {
			t.Fatalf("%v left %q", reply, files)
		}
		if kept, err := os.ReadFile(files[0]); err != nil || string(kept) != sent {
			t.Errorf("kept %d of %d octets: %v", len(kept), len(sent), err)
		}
	})
}

func TestMilterFinishesAnUploadAfterSIGTERM(t *testing.T) {
	withMilterBehindEachMTA(t, fixedConfiguration(""), func(t *testing.T, site milterSite) {
		client := lab.Dial(t, site.mta)
		// After a first message the connection has no grace as a newcomer.
		client.Send(lab.Mail{Data: parcel{}.String()})
		site.sink.Next(t)
		if reply := client.Begin(lab.Mail{}); reply.Code != 354 {
			t.Fatal(reply)
		}
		site.daemon.Signal(t, syscall.SIGTERM)
		site.daemon.Output.Await(t, "msg=stopping")
		if reply := client.Command(parcel{faults: rawSubject}.String() + "."); reply.Code != 250 {
			t.Fatal(reply)
		}
		if _, err := openParcel(site.sink.Next(t).Data); err != nil || site.daemon.Wait(t) != 0 {
			t.Errorf("%v; exit code %d", err, site.daemon.Wait(t))
		}
	})
}

func TestMilterMendsLocalSubmissionsToPostfix(t *testing.T) {
	sink := lab.StartSink(t, lab.SinkOptions{Extensions: []string{"8BITMIME", "SMTPUTF8"}})
	daemon := lab.StartDaemon(t, "", "--milter", "127.0.0.1:0", "--target", "7bit")
	postfix := lab.StartPostfix(t, lab.PostfixOptions{NextHop: sink.Address, Main: []string{"non_smtpd_milters = inet:" + daemon.Address(t, "milter")}})
	submit := exec.Command(lab.Require(t, "sendmail", "postfix"), "-C", postfix.ConfigDir, "-f", "sender@origin.test", "reader@bücher.test")
	submit.Stdin = strings.NewReader(strings.ReplaceAll(parcel{attachment: 5000, faults: everyParcelFault}.String(), "\r\n", "\n"))
	if output, err := submit.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	got := sink.Next(t)
	if _, err := openParcel(got.Data); err != nil || len(got.To) != 1 || !strings.HasPrefix(got.To[0], "<reader@bücher.test>") {
		t.Errorf("%v; recipients %q", err, got.To)
	}
}
