package main

import (
	"encoding/json"
	"os"
	"regexp"
	"strings"
	"testing"
)

func TestCheckReadsEachSavedForm(t *testing.T) {
	for name, save := range savedForms {
		if got := mimemend(save(clean), "check", "-"); got.status != 0 || got.stderr != "" || !regexp.MustCompile(`^\d messages?: \d clean\n$`).MatchString(got.stdout) {
			t.Errorf("%s, clean: %+v", name, got)
		}
		if got := mimemend(save(faulty), "check", "-"); got.status != 1 || !strings.Contains(got.stdout, ": Subject: word-too-long: untidy, would be repaired") {
			t.Errorf("%s, faulty: %+v", name, got)
		}
	}
}

func TestCheckGoesOnAfterErrorsAndSumsUp(t *testing.T) {
	inFolder(t, map[string]string{
		"a.msg":                   "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1",
		"Maildir/cur/1":           clean,
		"Maildir/new/2":           strings.Replace(faulty, "bob@", "carol@", 1),
		"Maildir/dovecot-uidlist": "3 V1 N3\n",
		"saved/old/inbox":         savedForms["mbox"](faulty),
	})
	got := mimemend("", "check", "a.msg", "missing", "Maildir", "saved")
	if got.status != 2 || strings.Count(got.stderr, "\n") != 2 {
		t.Errorf("got %+v", got)
	}
	wantAll(t, got.stderr, "a.msg: not a message: it is an Outlook .msg", "missing: no such file")
	wantAll(t, regexp.MustCompile(` +`).ReplaceAllString(got.stdout, " "),
		"Maildir/new/2: Subject: word-too-long: untidy, would be repaired", "saved/old/inbox, message 3: Subject: word-too-long: ",
		"\nword-too-long untidy 3 3 0 0\n", "\n 0 0 3 example.com (Careless)\n word-too-long 3", "\n 0 0 3 Careless\n",
		"\n5 messages: 2 clean, 3 would be repaired, 0 in part, 0 not at all; 2 errors\n")

	summary := mimemend("", "check", "--summary", "a.msg", "missing", "Maildir", "saved").stdout
	if !strings.HasPrefix(summary, "Of 5 messages, none is known to be refused.\nNone is garbled.") || !strings.HasSuffix(got.stdout, summary) {
		t.Errorf("--summary gave\n%s", summary)
	}
}

func TestCheckOfAnEmptyFolderIsAnError(t *testing.T) {
	if got := mimemend("", "check", t.TempDir()); got.status != 2 || !strings.Contains(got.stderr, "no file") {
		t.Errorf("got %+v", got)
	}
}

func TestCheckJSON(t *testing.T) {
	inFolder(t, map[string]string{"a.eml": clean, "b.zip": "PK\x03\x04", "c.mbox": postmark + clean + "\n" + postmark + faulty})
	got := mimemend("", "check", "--json", ".")
	lines := strings.Split(got.stdout, "\n")
	if got.status != 2 || len(lines) != 5 {
		t.Fatalf("got %+v", got)
	}
	for i, want := range []string{
		`{"path":"a.eml","outcome":"clean","changed":false,"sender":"alice@example.com","mailer":"","findings":[]}`,
		`{"path":"b.zip","outcome":"error","error":"the ZIP archive is cut short or damaged: its list of members cannot be read",`,
		`{"path":"c.mbox","number":1,"outcome":"clean",`,
		`{"path":"c.mbox","number":2,"outcome":"repaired","changed":true,"sender":"bob@example.com","mailer":"Careless 1.0","findings":[`,
	} {
		if !strings.HasPrefix(lines[i], want) || !json.Valid([]byte(lines[i])) {
			t.Errorf("got  %s\nwant %s", lines[i], want)
		}
	}
	wantAll(t, lines[3], `{"rule":"word-too-long","part":"","field":"Subject","outcome":"repaired","note":"","effect":"untidy"}`)
}

func TestCheckEscapesNamesAndText(t *testing.T) {
	const hostile = "\x1b[2J\u009b\u202e\x7f"
	inFolder(t, map[string]string{
		"a" + hostile + "\n": strings.NewReplacer("EXAMPLE", hostile, "Careless", hostile).Replace(faulty),
		"b" + hostile:        "",
	})
	text, asJSON := mimemend("", "check", "."), mimemend("", "check", "--json", ".")
	if all := text.stdout + text.stderr + asJSON.stdout + asJSON.stderr; strings.ContainsAny(all, "\x1b\u009b\u202e\x7f") {
		t.Errorf("not escaped: %q", all)
	}
	const shown = `\x1b[2J\u009b\u202e\x7f`
	wantAll(t, text.stdout+text.stderr, "a"+shown+`\x0a: `, "b"+shown+": ", strings.ToLower(shown)+".com ("+shown+")")
	var first jsonReport
	if err := json.NewDecoder(strings.NewReader(asJSON.stdout)).Decode(&first); err != nil || first.Mailer != hostile+" 1.0" {
		t.Errorf("got %+v, %v", first, err)
	}
}

// mixedMail has a message for each case of the verdict.
var mixedMail = map[string]string{
	"clean":    clean,
	"untidy":   faulty,
	"long":     clean + strings.Repeat("x", 1000) + "\n",
	"long too": strings.Replace(clean, "Message-ID: <1@example.com>\n", "", 1) + strings.Repeat("x", 1000) + "\n",
	"two To":   "To: a@example.com\nTo: b@example.com\n" + clean,
	"signed":   "DKIM-Signature: v=1; a=rsa-sha256; d=example.com; s=s; h=from:subject; bh=AA==; b=AA==\n" + strings.Replace(clean, "Hello", "=?utf-8?Q?caf=C3=A9 noir?=", 1),
}

func unwrapped(text string) string { return strings.Join(strings.Fields(text), " ") }

func TestVerdict(t *testing.T) {
	inFolder(t, mixedMail)
	for args, wanted := range map[string][]string{
		".": {
			"Of 6 messages, 2 would be refused by Exim, and 1 more might be by others. 1 would be garbled in some readers.",
			"would cure 1 of the 2 refused, 1 of the 1 at risk and 0 of the 1 garbled.",
			"For 1 message, the repair is made only in own mail", "For 1 message, the repair breaks a DKIM",
			"Cyrus 1 0 only if the Message-ID is empty", "Amavis 1 1 only if set to refuse", "Gmail 2 1 as operators report; not tested",
		},
		"--origin own --signed repair .": {"would cure 2 of the 2 refused, 1 of the 1 at risk and 1 of the 1 garbled."},
		// The missing Message-ID is hidden, but still keeps its message from being cured.
		"--rule body-line-too-long .": {"The filter chose 2 of 6 messages.", "would cure 1 of the 2 refused."},
		"untidy":                      {"Nothing is urgent"},
	} {
		got := mimemend("", strings.Fields("check --summary "+args)...)
		wantAll(t, unwrapped(got.stdout), wanted...)
	}
}

func TestFilters(t *testing.T) {
	inFolder(t, mixedMail)
	for args, want := range map[string]int{
		"--effect garbled": 1, "--effect refused,untidy": 4, "--rule word-too-long --rule recipients-repeated": 2,
		"--effect ambiguous": 0, "--effect refused --rule word-too-long": 0,
	} {
		text, asJSON := mimemend("", strings.Fields("check . "+args)...), mimemend("", strings.Fields("check --json . "+args)...)
		if strings.Count(asJSON.stdout, "\n") != want || asJSON.status != min(want, 1) || text.status != asJSON.status {
			t.Errorf("%s: want %d messages, got %+v and status %d", args, want, asJSON, text.status)
		}
	}
	if got := mimemend("", "check", "--effect", "garbled", ".").stdout; strings.Contains(got, "too-long") || !strings.HasPrefix(got, "signed: Subject") {
		t.Errorf("got %s", got)
	}
	wantAll(t, mimemend("", "check", "--rule", "word-to-long", ".").stderr, `did you mean "word-too-long"?`)
	wantAll(t, mimemend("", "check", "--effect", "bad", ".").stderr, "garbled")
}

func TestPageHoldsNoBodyText(t *testing.T) {
	const secret = "SECRET"
	header, _, _ := strings.Cut(clean, "\n\n")
	inFolder(t, map[string]string{
		"long":     clean + strings.Repeat(secret, 200) + "\n",
		"no break": strings.Replace(header, "Date:", "X-Date:", 1) + "\n" + secret + " and so on\nDate: " + secret + "\n",
		"in part":  header + "\nMIME-Version: 1.0\nContent-Type: message/rfc822\n\nSubject: =?utf-8?Q?" + secret + " =C3=A9?=\n\n" + secret + "\n",
		"two To":   mixedMail["two To"] + secret + "\n",
	})
	for range 2 { // The second run finds the page among the mail.
		if got := mimemend("", "check", "--html", "audit.html", "."); got.status != 1 || got.stderr != "" || !strings.HasPrefix(got.stdout, "Of 4 messages") {
			t.Fatalf("got %+v", got)
		}
	}
	page := readFile(t, "audit.html")
	wantAll(t, page, `id="body-line-too-long"`, `id="word-bad-character"`, "-To: b@example.com", "made-up sample", "Jan 2026")
	if strings.Contains(page, secret) || strings.Count(page, "</html>") != 1 {
		t.Errorf("the page is\n%s", page)
	}
}

func TestPageOverwritesNoMail(t *testing.T) {
	inFolder(t, map[string]string{"a.eml": faulty, "b.eml": clean})
	for _, path := range []string{"a.eml", "missing/audit.html", ".", "-"} {
		if got := mimemend("", "check", "--html", path, "b.eml"); got.status != 2 || got.stdout != "" || !strings.Contains(got.stderr, "--html: ") {
			t.Errorf("%s: %+v", path, got)
		}
	}
	if content, _ := os.ReadFile("a.eml"); string(content) != faulty {
		t.Errorf("a.eml holds %q", content)
	}
	if got := mimemend("", "check", "--html", "audit.html", "b.eml"); got.status != 0 {
		t.Errorf("got %+v", got)
	}
	wantAll(t, readFile(t, "audit.html"), "none is known to be refused")
}
