package main

import (
	"encoding/json"
	"regexp"
	"strings"
	"testing"
)

func TestCheckReadsEachSavedForm(t *testing.T) {
	for name, save := range savedForms {
		if got := mimemend(save(clean), "check", "-"); got.status != 0 || got.stderr != "" || !regexp.MustCompile(`^\d messages?: \d clean\n$`).MatchString(got.stdout) {
			t.Errorf("%s, clean: %+v", name, got)
		}
		if got := mimemend(save(faulty), "check", "-"); got.status != 1 || !strings.Contains(got.stdout, ": Subject: word-too-long: repaired") {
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
		"Maildir/new/2: Subject: word-too-long: repaired", "saved/old/inbox, message 3: Subject: word-too-long: repaired",
		"RULE MESSAGES REPAIRED LEFT REJECTED\n", "\nword-too-long 3 3 0 0\n",
		"SENDER\n 2 bob@example.com\n 1 carol@example.com\n", "MAIL PROGRAM\n 3 Careless 1.0\n",
		"\n5 messages: 2 clean, 3 would be repaired, 0 repaired in part, 0 left; 2 errors\n")

	summary := mimemend("", "check", "--summary", "a.msg", "missing", "Maildir", "saved").stdout
	if !strings.HasPrefix(summary, "RULE") || !strings.HasSuffix(got.stdout, summary) {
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
	wantAll(t, lines[3], `{"rule":"word-too-long","part":"","field":"Subject","outcome":"repaired","note":"`)
}

func TestCheckEscapesNamesAndText(t *testing.T) {
	const hostile = "\x1b[2J\u009b\u202e\x7f"
	inFolder(t, map[string]string{
		"a" + hostile + "\n": strings.NewReplacer("bob@", hostile+"@", "Careless", hostile).Replace(faulty),
		"b" + hostile:        "",
	})
	text, asJSON := mimemend("", "check", "."), mimemend("", "check", "--json", ".")
	if all := text.stdout + text.stderr + asJSON.stdout + asJSON.stderr; strings.ContainsAny(all, "\x1b\u009b\u202e\x7f") {
		t.Errorf("not escaped: %q", all)
	}
	const shown = `\x1b[2J\u009b\u202e\x7f`
	wantAll(t, text.stdout+text.stderr, "a"+shown+`\x0a: `, "b"+shown+": ", shown+"@example.com", shown+" 1.0")
	var first jsonReport
	if err := json.NewDecoder(strings.NewReader(asJSON.stdout)).Decode(&first); err != nil || first.Mailer != hostile+" 1.0" {
		t.Errorf("got %+v, %v", first, err)
	}
}
