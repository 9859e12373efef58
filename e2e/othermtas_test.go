package e2e_test

import (
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/internal/lab"
)

// otherSetup returns the text of a section of docs/other-mtas.md, and its blocks by their files' paths.
func otherSetup(t *testing.T, heading string) (string, lab.Files) {
	t.Helper()
	_, text, found := strings.Cut(projectFile(t, "docs/other-mtas.md"), "\n## "+heading+"\n")
	if !found {
		t.Fatalf("the page has no set-up %q", heading)
	}
	text, _, _ = strings.Cut(text, "\n## ")
	files := lab.Files{}
	for _, block := range recipeBlock.FindAllStringSubmatch(text, -1) {
		files[block[2]] += block[3]
	}
	return text, files
}

var (
	curableSamples = []string{"body-line-too-long", "header-line-too-long", "header-8bit", "param-8bit", "word-bad-character"}
	// harmlessSamples are clean, or have a fault that is left. Each site takes them without mimemend.
	harmlessSamples = []string{"broken.mended", "word-unclosed", "from-multiple", "multipart-without-parts", "limit-depth"}
)

// samplePost is the samples and a stranger's signed faulty message, each under its name.
type samplePost struct {
	messages      map[string]string
	own, stranger lab.DKIMKey
}

const signedSample = "signed"

func newSamplePost(t *testing.T) samplePost {
	lab.Program(t)
	p := samplePost{
		messages: map[string]string{},
		own:      lab.NewDKIMKey(t, "rsa", ownDomain, "own"),
		stranger: lab.NewDKIMKey(t, "rsa", "origin.test", "s"),
	}
	for _, name := range slices.Concat(curableSamples, harmlessSamples) {
		p.messages[name] = wireSample(t, name)
	}
	p.messages[signedSample] = p.stranger.Sign(t, wireSample(t, "word-bad-character"), "From", "Subject")
	return p
}

// through sends each message, and returns those that were taken as they arrived.
func (p samplePost) through(t *testing.T, address, recipient string, arrived func() []lab.Delivery) map[string]lab.Delivery {
	t.Helper()
	client, taken := lab.Dial(t, address), 0
	defer client.Quit()
	for name, message := range p.messages {
		if client.Send(lab.Mail{To: []string{recipient}, Data: "X-Sample: " + name + "\r\n" + message}).Code == 250 {
			taken++
		}
	}
	lab.Eventually(t, "the samples to arrive", func() bool { return len(arrived()) >= taken })
	arrivals := map[string]lab.Delivery{}
	for _, d := range arrived() {
		arrivals[strings.TrimSpace(strings.Join(d.Fields("X-Sample"), ""))] = d
	}
	return arrivals
}

// isCured reports whether an arrival has the form and the reading of the mended sample.
func isCured(t *testing.T, name string, got lab.Delivery) bool {
	want := lab.Delivery{Data: []byte(wireSample(t, name+".mended"))}
	subjectWords := func(d lab.Delivery) []string { return strings.Fields(strings.Join(d.Fields("Subject"), " ")) }
	hasLongLine := slices.ContainsFunc(strings.Split(string(got.Data), "\r\n"), func(line string) bool { return len(line) > 998 })
	return !hasLongLine && isSevenBit(got.Header()) && slices.Equal(subjectWords(got), subjectWords(want)) && readMail(got.Data) == readMail(want.Data)
}

func verifies(t *testing.T, d lab.Delivery, key lab.DKIMKey) bool {
	for _, result := range lab.CheckDKIM(t, d.Data, key) {
		if result.Domain == key.Domain && result.Err == nil {
			return true
		}
	}
	return false
}

// expect checks the arrivals of a site, which cures faulty mail if and only if it has mimemend.
func (p samplePost) expect(t *testing.T, arrivals map[string]lab.Delivery, hasMimemend bool) {
	t.Helper()
	for _, name := range curableSamples {
		mayBeFoldedByMTA := name == "header-line-too-long" && !hasMimemend
		if cured := isCured(t, name, arrivals[name]); cured != hasMimemend && !mayBeFoldedByMTA {
			t.Errorf("%s: cured is %t, in:\n%.1500s", name, cured, arrivals[name].Data)
		}
	}
	for _, name := range harmlessSamples {
		if got, want := readMail(arrivals[name].Data), readMail([]byte(p.messages[name])); got != want {
			t.Errorf("%s reads %v, want %v", name, got, want)
		}
	}
	if d := arrivals[signedSample]; d.Data == nil || !verifies(t, d, p.stranger) {
		t.Errorf("the stranger's signature fails, in:\n%s", d.Data)
	}
}

// withAndWithout runs a test for two sites, each in a network of its own.
func withAndWithout(t *testing.T, test func(t *testing.T, hasMimemend bool)) {
	for name, hasMimemend := range map[string]bool{"with": true, "without": false} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			lab.Isolate(t, "mx.lab.test")
			test(t, hasMimemend)
		})
	}
}

const eximTransport = "/etc/exim4/conf.d/transport/30_exim4-config_remote_smtp_smarthost"

// startSigningExim runs an Exim that signs all that it relays, with the page's additions or none.
func startSigningExim(t *testing.T, sink *lab.Sink, key lab.DKIMKey, hasMimemend bool) *lab.Unpacked {
	additions := lab.Files{}
	if hasMimemend {
		_, additions = otherSetup(t, "Exim with a transport filter")
	}
	additions[eximTransport] += fmt.Sprintf("dkim_domain = %s\ndkim_selector = %s\ndkim_private_key = /etc/exim4/dkim.key\n", key.Domain, key.Selector)
	additions["/etc/exim4/conf.d/main/99_prompt"] = "smtp_accept_queue_per_connection = 0\n"
	edit := "install -m 644 " + key.File + " /etc/exim4/dkim.key\n"
	for path, lines := range additions {
		edit += "cat >>" + path + " <<'END'\n" + lines + "END\n"
	}
	return lab.StartExim(t, sink.Address, edit, nil)
}

func TestEximWithATransportFilter(t *testing.T) {
	t.Parallel()
	post := newSamplePost(t)
	withAndWithout(t, func(t *testing.T, hasMimemend bool) {
		sink := sinkOffering(t, "8BITMIME", "SIZE", "PIPELINING")
		exim := startSigningExim(t, sink, post.own, hasMimemend)
		arrivals := post.through(t, exim.Address, "<reader@target.test>", sink.Delivered)
		post.expect(t, arrivals, hasMimemend)
		for name, d := range arrivals {
			// The verifier takes no message with two From fields.
			if name != "from-multiple" && !verifies(t, d, post.own) {
				t.Errorf("%s: Exim's signature fails, in:\n%.1500s", name, d.Data)
			}
		}

		for _, rule := range []string{"body-line-too-long", "header-line-too-long"} {
			exim.Shell(t, "exim4 -odf -i -f '<>' "+rule+"@target.test", projectFile(t, "testdata/"+rule+".eml"))
			if hasMimemend {
				exim.AwaitLog(t, "=> "+rule+"@")
			} else if line := exim.AwaitLog(t, "** "+rule+"@"); !quotesReply("body-line-too-long", "Exim", line) {
				t.Errorf("the rules lack Exim's bounce: %s", line)
			}
		}
	})
}

func TestEximKeepsMailWhileItsFilterFails(t *testing.T) {
	t.Parallel()
	post := newSamplePost(t)
	lab.Isolate(t, "mx.lab.test")
	sink := sinkOffering(t, "8BITMIME")
	exim := startSigningExim(t, sink, post.own, true)
	exim.Shell(t, "mv /usr/bin/mimemend /usr/bin/mimemend.good", "")
	failures := map[string]string{"missing": "", "refusing": "#!/bin/sh\ncat >/dev/null\nexit 2\n", "killed": "#!/bin/sh\nhead -n 9\nkill -9 $$\n"}
	for name, filter := range failures {
		exim.Shell(t, "rm -f /usr/bin/mimemend /var/spool/exim4/db/*", "") // Without its hints, Exim tries at once.
		if filter != "" {
			exim.Shell(t, "cat >/usr/bin/mimemend && chmod 755 /usr/bin/mimemend", filter)
		}
		exim.Shell(t, "exim4 -odf -i "+name+"@target.test", projectFile(t, "testdata/header-8bit.eml"))
		exim.AwaitLog(t, "== "+name+"@", "defer", "filter")
	}
	if early := sink.Delivered(); len(early) > 0 {
		t.Fatalf("a failed filter let this through:\n%s", early[0].Data)
	}
	exim.Shell(t, "mv /usr/bin/mimemend.good /usr/bin/mimemend && exim4 -qff", "")
	for range failures {
		if got := sink.Next(t); !isCured(t, "header-8bit", got) {
			t.Errorf("not cured:\n%s", got.Data)
		}
	}
}

// serveOtherSetup starts the gateway of an OpenSMTPD set-up, and returns its action.
func serveOtherSetup(t *testing.T, heading string, peers map[string]string) string {
	_, files := otherSetup(t, heading)
	r := recipe{"mimemend.toml": projectFile(t, "packaging/mimemend.toml") + files["/etc/mimemend/mimemend.toml"]}
	lab.StartDaemon(t, r.configuration(peers))
	return files["/etc/smtpd.conf"]
}

func TestOpenSMTPDThroughARelay(t *testing.T) {
	t.Parallel()
	post := newSamplePost(t)
	withAndWithout(t, func(t *testing.T, hasMimemend bool) {
		sink := sinkOffering(t, "8BITMIME")
		action := `action "relay" relay host smtp://` + sink.Address + "\n"
		if hasMimemend {
			action = serveOtherSetup(t, "OpenSMTPD through a relay", map[string]string{"relay.example.net:25": sink.Address})
		}
		server := lab.StartOpenSMTPD(t, action+"match from any for any action \"relay\"\n")
		post.expect(t, post.through(t, server.Address, "<reader@target.test>", sink.Delivered), hasMimemend)
	})
}

func TestOpenSMTPDToDovecot(t *testing.T) {
	t.Parallel()
	post := newSamplePost(t)
	withAndWithout(t, func(t *testing.T, hasMimemend bool) {
		dovecot := lab.StartDovecot(t, "", "nobody")
		action := `action "local" lmtp "` + dovecot.LMTPSocket + "\"\n"
		if hasMimemend {
			action = serveOtherSetup(t, "OpenSMTPD to Dovecot", map[string]string{"/run/dovecot/lmtp": dovecot.LMTPSocket})
		}
		server := lab.StartOpenSMTPD(t, action+"match from any for local action \"local\"\n")
		inbox := func() []lab.Delivery { return dovecot.Inbox(t, "nobody") }
		post.expect(t, post.through(t, server.Address, "<nobody@localhost>", inbox), hasMimemend)
	})
}

// miltersAfter returns what a set-up's commands make of smtpd_milters.
func miltersAfter(t *testing.T, commands, milters string) string {
	dir := filepath.Dir(lab.WriteFile(t, t.TempDir(), "main.cf", "smtpd_milters = "+milters+"\n"))
	lab.WriteFile(t, dir, "master.cf", "")
	// Postfix waits while a time stamp is fresh.
	const prelude = `postconf() { touch -d '1 minute ago' "$MAIL_CONFIG"/*.cf; "$POSTCONF" "$@"; }`
	shell := exec.Command("sh", "-ec", prelude+"\n"+commands+"postconf -h smtpd_milters")
	shell.Env = append(os.Environ(), "MAIL_CONFIG="+dir, "POSTCONF="+lab.Require(t, "postconf", "postfix"))
	return strings.TrimSpace(outputOfTool(t, shell))
}

func TestTheMilterBesideRspamd(t *testing.T) {
	t.Parallel()
	post := newSamplePost(t)
	text, _ := otherSetup(t, "The milter before Rspamd")
	orders := map[string]recipe{
		"without": nil,
		"before":  readRecipe(t, recipeBase.FindStringSubmatch(text)[2]),
		"after":   readRecipe(t, "Postfix with the milter"),
	}
	lab.Isolate(t, "mx.lab.test", strangerIP)
	rspamd := lab.StartRspamd(t, post.own, post.stranger)
	_, afterAuthor, _ := strings.Cut(wireSample(t, "header-8bit"), "\r\n")
	for _, order := range slices.Sorted(maps.Keys(orders)) {
		r, sink, milter := orders[order], sinkOffering(t, "8BITMIME", "SMTPUTF8"), lab.FreeAddress(t)
		if r != nil {
			lab.StartDaemon(t, r["mimemend.toml"], "--milter", milter)
		}
		// The three sites share one Rspamd, and so one network: each has ports of its own.
		address := lab.StartPostfix(t, lab.PostfixOptions{NextHop: sink.Address, Main: []string{
			"relay_domains = target.test",
			"relay_transport = smtp",
			"smtpd_milters = " + strings.ReplaceAll(miltersAfter(t, r["sh"], "inet:"+rspamd.Address), "127.0.0.1:8899", milter),
		}}).Address

		post.expect(t, post.through(t, address, "<reader@target.test>", sink.Delivered), r != nil)
		for range sink.Delivered() {
			sink.Next(t)
		}

		lab.MustSend(t, address, lab.Mail{From: "<" + ownAddress + ">", Data: "From: " + ownAddress + "\r\n" + afterAuthor})
		if own := sink.Next(t); !verifies(t, own, post.own) || isCured(t, "header-8bit", own) != (order == "before") {
			t.Errorf("%s: own mail must verify, and be cured only before Rspamd:\n%s", order, own.Data)
		}

		client, err := lab.ConnectFrom(strangerIP, address)
		if err != nil {
			t.Fatal(err)
		}
		client.Hello()
		reply := client.Send(lab.Mail{Data: post.messages[signedSample]})
		client.Quit()
		if reply.Code != 250 {
			t.Fatalf("%s: the stranger got %v", order, reply)
		}
		if verdict := strings.Join(sink.Next(t).Fields("Authentication-Results"), ""); !strings.Contains(verdict, "dkim=pass") {
			t.Errorf("%s: Rspamd's verdict on the stranger is %q", order, verdict)
		}
	}
}
