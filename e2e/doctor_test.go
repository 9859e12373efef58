package e2e_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/internal/lab"
)

const (
	attachedMilter = "smtpd_milters = inet:127.0.0.1:8899\nnon_smtpd_milters = $smtpd_milters\n"
	// No signer runs in these tests, so Postfix is to do without it.
	absentSigner = "{ inet:localhost:8891, default_action=accept }"
	aListener    = "[[listener]]\n"
)

func withMain(main, toml string) patient {
	return patient{postfix: []lab.PostfixEdit{{Main: main}}, toml: toml}
}

func (p patient) after(shell string) patient {
	p.postfix = append(slices.Clone(p.postfix), lab.PostfixEdit{Shell: shell})
	return p
}

func onSocket(name, path, keys string) patient {
	p := withMain("smtpd_milters = unix:"+name+"\nnon_smtpd_milters = $smtpd_milters", aListener+"address = 'unix:"+path+"'\n"+keys)
	p.prepare = "mkdir -m 755 QUEUE/mend RUN/mend"
	return p
}

// filtered has a filter that works, after the queue or before it.
func filtered(protocol, keys string) patient {
	edit := lab.PostfixEdit{
		Main: "content_filter = mend:inet:127.0.0.1:10025",
		Master: "mend unix - - n - - lmtp -o lmtp_line_length_limit=0\n" +
			"127.0.0.1:10026 inet n - n - - smtpd -o content_filter= -o smtpd_tls_security_level=none -o receive_override_options=no_address_mappings,no_milters",
	}
	if protocol == "smtp" {
		edit.Main = attachedMilter
		edit.Shell = "postconf -P smtp/inet/smtpd_proxy_filter=127.0.0.1:10025 smtp/inet/smtpd_milters= smtp/inet/smtpd_proxy_timeout=11m " +
			"127.0.0.1:10026/inet/receive_override_options= 127.0.0.1:10026/inet/smtpd_authorized_xclient_hosts=127.0.0.1"
	}
	return patient{postfix: []lab.PostfixEdit{edit}, toml: aListener + aListener +
		"protocol = '" + protocol + "'\naddress = '127.0.0.1:10025'\nnext_hop = 'smtp://127.0.0.1:10026'\ntarget = 'ascii'\n" + keys}
}

type trap struct {
	name string
	site patient
	// says is in the report. With "Note: " before it, the exit status is 0.
	says string
	// stopsMail marks a trap that keeps the test's mail from arriving mended.
	stopsMail bool
}

func milterTraps() []trap {
	const open, chroot = "socket_mode = '0666'\n", "postconf -F smtp/inet/chroot=y"
	closed := onSocket("RUN/mend/s", "RUN/mend/s", open)
	closed.prepare = "mkdir -m 700 RUN/mend"
	down := withMain(attachedMilter, "")
	down.isDown = true
	signerFirst := "smtpd_milters = " + absentSigner + " inet:127.0.0.1:8899\nnon_smtpd_milters = $smtpd_milters"
	return []trap{
		{"not attached", patient{}, "smtp/inet skips mimemend's milter", true},
		{"local mail", withMain("smtpd_milters = inet:localhost:8899", ""), "the sendmail command skips", true},
		{"overridden", withMain(attachedMilter, "").after("postconf -P smtp/inet/smtpd_milters="), "smtp/inet skips", true},
		{"no_milters", withMain(attachedMilter+"receive_override_options = no_milters", ""), "has no_milters", true},
		{"down", down, "does not answer", true},
		{"not allowed", withMain(attachedMilter, aListener+"allow = ['192.0.2.0/24']\n"), "does not allow 127.0.0.1", true},
		{"dry run", withMain(attachedMilter, "[serve]\ndry_run = true\n"), "Note: This is a dry run", true},
		{"spool in memory", withMain(attachedMilter, "[serve]\nspool_dir = 'QUEUE'\n"), "Note: spool_dir, QUEUE, is on a tmpfs", false},
		{"open to all", withMain(attachedMilter, aListener+"address = ':8899'\n"), "Note: The milter at :8899 serves anyone", false},
		{"outside the chroot", onSocket("RUN/mend/s", "RUN/mend/s", open).after(chroot), "out of sight", true},
		{"misnamed in the chroot", onSocket("QUEUE/mend/s", "QUEUE/mend/s", open).after(chroot), "out of sight", true},
		{"closed socket", onSocket("mend/s", "QUEUE/mend/s", ""), "may not write", true},
		{"closed folder", closed, "may not enter RUN/mend", true},
		{"accept", withMain(attachedMilter+"milter_default_action = accept", ""), "default action is accept", false},
		{"reject, for the one milter", withMain(attachedMilter+"smtpd_milters = { inet:127.0.0.1:8899, { default_action = reject } }", ""), "default action is reject", false},
		{"lower size limit", withMain(attachedMilter+"message_size_limit = 5000000", ""), "until Postfix refuses it", false},
		{"no size limit", withMain(attachedMilter+"message_size_limit = 0", ""), "passes unmended", false},
		{"header limit", withMain(attachedMilter+"header_size_limit = 4096", ""), "header_size_limit is only 4096", false},
		{"hidden login", withMain(attachedMilter+"milter_mail_macros = i", "").after("postconf -P submission/inet/smtpd_sasl_auth_enable=yes"), "hides the login", false},
		{"all mail is own", withMain(attachedMilter, "[policy]\norigin = 'own'\n"+aListener), "counts as your own", false},
		{"after a signer", withMain(signerFirst, ""), "Note: In smtpd_milters, mimemend comes after the signer", false},
		{"a target after a signer", withMain(signerFirst, "policy.target = '7bit'\n"), "the target 7bit breaks", false},
		{"repair after a signer", withMain(signerFirst, aListener+"signed = 'repair'\n"), `"repair" breaks its signatures`, false},
		{"repair before a verifier", withMain(attachedMilter+"smtpd_milters = inet:127.0.0.1:8899 "+absentSigner, aListener+"target = '7bit'\nsigned = 'repair'\n"), "before they are verified", false},
		{"labels before a signer", withMain(attachedMilter+"smtpd_milters = inet:127.0.0.1:8899 "+absentSigner, ""), "label a body 8bit", false},
	}
}

func gatewayTraps() []trap {
	const (
		back    = "postconf -P 127.0.0.1:10026/inet/"
		xclient = "xclient = true\n"
		relay   = aListener + "protocol = 'smtp'\naddress = '127.0.0.1:10025'\nnext_hop = 'smtp://SINK'\ntarget = 'ascii'\n"
		relayed = "relay_domains =\nsmtpd_relay_restrictions = check_client_access static:permit, reject\n"
		stored  = "relay_domains =\nvirtual_mailbox_domains = target.test\nvirtual_transport = lmtp:unix:STORE\n"
	)
	after, before := filtered("lmtp", ""), filtered("smtp", xclient)
	private := withMain(stored+attachedMilter+"virtual_transport = lmtp:unix:private/dovecot-lmtp", aListener)
	private.prepare = "ln -s STORE QUEUE/private/dovecot-lmtp"
	store := withMain(stored+"virtual_transport = mend:inet:127.0.0.1:10024", aListener+"protocol = 'lmtp'\naddress = '127.0.0.1:10024'\nnext_hop = 'lmtp+unix:STORE'\n").
		after("postconf -M 'mend/unix=mend unix - - n - - lmtp -o lmtp_line_length_limit=0'")
	viaRelay := func(main, toml string) patient {
		return withMain(relayed+"relayhost = [127.0.0.1]:10025\ndefault_transport = mend\nrelay_transport = mend\n"+main, toml).
			after("postconf -M 'mend/unix=mend unix - - n - - smtp -o smtp_line_length_limit=0'")
	}
	byDomain := after.after("postconf -e 'smtpd_milters = inet:127.0.0.1:8899'")
	byDomain.toml = "domain.'old.example'.target = '7bit'\n" + byDomain.toml
	return []trap{
		{"store in the private folder", private, "lmtp+unix:/run/dovecot/lmtp", true},
		{"no fallback sender", store, "sender with no ASCII form", false},
		{"wrong protocol", viaRelay("", strings.Replace(relay, "'smtp'", "'lmtp'", 1)), "speaks smtp to a listener for lmtp", true},
		{"no line limit at all", viaRelay("smtp_line_length_limit = 0", relay), "Note: smtp_line_length_limit is lifted", false},
		{"relays by sender", viaRelay("sender_dependent_relayhost_maps = inline:{a@example.com=smtp:[127.0.0.1]}", relay), "move the table", false},
		{"milter beside a target by domain", byDomain, "Note: The milter cannot split", false},
		{"store without SMTPUTF8", withMain(attachedMilter+stored, aListener), "which lacks SMTPUTF8", true},
		{"unused gateway", withMain(relayed, relay), "leads to the gateway", true},
		{"shared transport", withMain(relayed+"relayhost = [127.0.0.1]:10025\nrelay_transport = error", relay), "breaks lines at 998", false},
		{"mandatory TLS", withMain(relayed+"relayhost = [127.0.0.1]:10025\nrelay_transport = error\nsmtp_tls_security_level = encrypt", relay), "insists on TLS", true},
		{"line limit", after.after("postconf -PX mend/unix/lmtp_line_length_limit"), "breaks lines at 998", false},
		{"loop", after.after("postconf -PX 127.0.0.1:10026/inet/content_filter"), "round again", true},
		{"inherited TLS", after.after(back + "smtpd_tls_security_level=may"), "offers TLS", false},
		{"inherited maps", after.after(back + "receive_override_options=no_milters"), "maps addresses again", false},
		{
			"inherited milters", after.after(back + "receive_override_options=no_address_mappings; postconf -e 'smtpd_milters = " + absentSigner + "'"),
			"runs the milters again", false,
		},
		{"trusted for strangers", filtered("lmtp", "trusted = true\n"), "reaches a trusted listener", false},
		{"no XCLIENT", filtered("smtp", ""), "they see 127.0.0.1", false},
		{"XCLIENT not allowed", before.after(back + "smtpd_authorized_xclient_hosts="), "does not allow it XCLIENT", true},
		{"milters before the proxy", before.after("postconf -PX smtp/inet/smtpd_milters"), "run twice", false},
		{"open way back", before.after("postconf -F 127.0.0.1:10026/inet/service=10026"), "not held to loopback", false},
		{"proxy timeout", before.after("postconf -PX smtp/inet/smtpd_proxy_timeout"), "Note: smtpd_proxy_timeout ends before", false},
	}
}

func TestDoctorFindsEachTrapAndItsLinesMendIt(t *testing.T) {
	for _, trap := range append(milterTraps(), gatewayTraps()...) {
		t.Run(trap.name, func(t *testing.T) {
			var report string
			t.Run("wrong", func(t *testing.T) { report = trap.diagnose(t) })
			if report != "" {
				t.Run("right", func(t *testing.T) { trap.cure(t, report) })
			}
		})
	}
}

func (trap trap) diagnose(t *testing.T) string {
	site := trap.site.start(t)
	report, status := site.doctor(t)
	if isNote := strings.HasPrefix(trap.says, "Note: "); !strings.Contains(report, trap.says) || (status == 0) != isNote || status > 1 {
		t.Fatalf("status %d, want %q:\n%s", status, trap.says, report)
	}
	if trap.stopsMail && site.delivers(t) {
		t.Error("the trap does no harm")
	}
	return report
}

func (trap trap) cure(t *testing.T, report string) {
	site := trap.site.following(strings.ReplaceAll(report, "/run/dovecot/lmtp", "STORE")).start(t)
	if again, status := site.doctor(t); status != 0 || strings.Contains(again, trap.says) && adviceBlock.MatchString(again) {
		t.Fatalf("after\n%s\nthe doctor says\n%s", report, again)
	}
	if !site.delivers(t) {
		t.Errorf("mail does not arrive mended after\n%s", report)
	}
}

func TestDoctorFindsNothingWrongWithTheSetups(t *testing.T) {
	keys := newSecrets(t)
	headings := []string{readmeSetup}
	for heading := range setupSections(t) {
		headings = append(headings, heading)
	}
	for _, heading := range headings {
		r := readRecipe(t, heading)
		if r["main.cf"] == "" && !strings.Contains(r["sh"], "postconf") {
			continue // It is for another MTA.
		}
		t.Run(heading, func(t *testing.T) {
			own := keys.files()
			own["relay.example.net:587"], own["/run/dovecot/lmtp"] = "SINK", "STORE"
			signer := lab.PostfixEdit{Main: "smtpd_milters = " + absentSigner + "\nnon_smtpd_milters = $smtpd_milters"}
			site := patient{postfix: []lab.PostfixEdit{signer, r.postfixEdit()}, toml: strings.Replace(r.configuration(own), "\nversion = 1\n", "\n", 1)}.start(t)
			if report, status := site.doctor(t, "--postfix", site.postfix.ConfigDir); status != 0 || !strings.Contains(report, "127.0.0.1:") {
				t.Errorf("status %d:\n%s", status, report)
			}
		})
	}
}

func TestDoctorChangesNothingAndPrintsTextAsText(t *testing.T) {
	site := withMain("smtpd_milters = unix:/it's/\x1b[2J", "").start(t)
	settings := func() string {
		text, err := os.ReadFile(filepath.Join(site.postfix.ConfigDir, "main.cf"))
		if err != nil {
			t.Fatal(err)
		}
		return string(text)
	}
	before := settings()
	report, status := site.doctor(t, "--postfix", site.postfix.ConfigDir)
	want := "postconf -c " + site.postfix.ConfigDir + ` -e 'smtpd_milters = unix:/it'\''s/\x1b[2J,inet:127.0.0.1:8899'`
	if status != 1 || !strings.Contains(report, want) || settings() != before || site.sink.Commands() != nil {
		t.Errorf("status %d:\n%s", status, report)
	}
	if report, status := site.doctor(t, "--postfix", t.TempDir()); status != 2 || !strings.Contains(report, "main.cf") {
		t.Errorf("without main.cf, status %d:\n%s", status, report)
	}
}
