package main

import (
	"archive/zip"
	"compress/gzip"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"testing"
)

// untidy has faults in its header and in its body, whose repair changes the body's size.
var untidy = "From: Jörg <joerg@example.com>\nTo: bob@example.com\n" + dateAndID + "Subject: café\nMIME-Version: 1.0\n" +
	"Content-Type: text/plain; charset=utf-8\nContent-Transfer-Encoding: 8bit\n\nGrüße\n" + strings.Repeat("word ", 500) + "end\n"

// findingsIn returns the findings of each message, and fails on any error.
func findingsIn(t *testing.T, stdin, path string) (findings []string) {
	t.Helper()
	got := mimemend(stdin, "check", "--json", "--target", "7bit", path)
	if got.status == 2 || got.stderr != "" {
		t.Fatalf("check %s: %+v", path, got)
	}
	for line := range strings.Lines(got.stdout) {
		var report struct{ Findings json.RawMessage }
		if err := json.Unmarshal([]byte(line), &report); err != nil {
			t.Fatal(err)
		}
		findings = append(findings, string(report.Findings))
	}
	return findings
}

func wantFindingsOf(t *testing.T, path string, messages ...string) {
	t.Helper()
	var want []string
	for _, message := range messages {
		want = append(want, findingsIn(t, message, "-")...)
	}
	if got := findingsIn(t, "", path); !slices.Equal(got, want) {
		t.Errorf("%s:\ngot  %q\nwant %q", path, got, want)
	}
}

func fixed(t *testing.T, text string) string {
	t.Helper()
	got := mimemend(text, "fix", "--target", "7bit")
	if got.status != 0 || got.stderr != "" || got.stdout == text {
		t.Fatalf("fix: %+v", got)
	}
	return got.stdout
}

func wantFixKeepsForm(t *testing.T, store func(message string) string) {
	t.Helper()
	if got, want := fixed(t, store(untidy)), store(fixed(t, untidy)); got != want {
		t.Errorf("fix wrote\n%s\nwant\n%s", got, want)
	}
}

func takeoutMbox(message string) string {
	labels := "X-GM-THRID: 1790000000000000001\nX-Gmail-Labels: Entwürfe,=?UTF-8?Q?" + strings.Repeat("Ge=C3=B6ffnet,", 90) + "?=\n" //nolint:misspell // Gmail's name.
	return "From 1@xxx Mon Jan 05 10:00:00 +0000 2026\n" + labels + message + "\nFrom 2@xxx Mon Jan 05 10:00:00 +0000 2026\n" + labels + clean + "\n"
}

func TestTakeout(t *testing.T) {
	files := map[string]string{
		"Takeout/archive_browser.html":            "<!DOCTYPE html><html></html>",
		"Takeout/Mail/All mail.mbox":              takeoutMbox(untidy),
		"Takeout/Mail/User Settings/Filters.json": `{"filters": []}`,
	}
	var out strings.Builder
	archive := zip.NewWriter(&out)
	for _, name := range slices.Sorted(maps.Keys(files)) {
		w, err := archive.Create(name)
		if err != nil {
			t.Fatal(err)
		}
		fmt.Fprint(w, files[name])
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	files["download"] = out.String()
	inFolder(t, files)
	wantFindingsOf(t, "download", untidy, clean)
	wantFindingsOf(t, "Takeout", untidy, clean)
	wantAll(t, mimemend("", "check", "download").stdout, "download/Takeout/Mail/All mail.mbox, message 1: ")
	wantFixKeepsForm(t, takeoutMbox)
	if got := mimemend("", "fix", "download"); got.status != 2 || got.stdout != "" || !strings.Contains(got.stderr, "unpack it first") {
		t.Errorf("fix: %+v", got)
	}
}

func TestGzippedMbox(t *testing.T) {
	var out strings.Builder
	w := gzip.NewWriter(&out)
	_, err := io.WriteString(w, takeoutMbox(untidy))
	if err := errors.Join(err, w.Close()); err != nil {
		t.Fatal(err)
	}
	inFolder(t, map[string]string{"a.mbox.gz": out.String(), "cut": out.String()[:out.Len()-9]})
	wantFindingsOf(t, "a.mbox.gz", untidy, clean)
	got := mimemend("", "fix", "--target", "7bit", "a.mbox.gz")
	if got.status != 0 || got.stdout != takeoutMbox(fixed(t, untidy)) || !strings.Contains(got.stderr, "without its gzip compression") {
		t.Errorf("fix: %+v", got)
	}
	got = mimemend("", "check", "cut")
	wantAll(t, got.stdout+got.stderr, "cut, message 1: ", "cut: after message 1: the gzip data is cut short")
	if got := mimemend("", "fix", "cut"); got.status != 2 || got.stdout != "" {
		t.Errorf("fix of a cut file: %+v", got)
	}
}

func TestAppleMail(t *testing.T) {
	emlx := func(message string) string {
		return fmt.Sprintf("%-10d\n%s<?xml version=\"1.0\"?>\n<plist><string>café</string></plist>\n", len(message), message)
	}
	partial := "From: a@example.com\n" + dateAndID + "MIME-Version: 1.0\nContent-Type: multipart/mixed; boundary=b\n\n--b\n" +
		"Content-Type: image/png\nContent-Transfer-Encoding: base64\nX-Apple-Content-Length: 1200\n\n\n--b--\n"
	inFolder(t, map[string]string{
		"INBOX.mbox/Info.plist":                   "<?xml version=\"1.0\"?>\n<plist/>\n",
		"INBOX.mbox/Data/Attachments/2/1/a.png":   "\x89PNG",
		"INBOX.mbox/Data/Messages/1.emlx":         emlx(untidy),
		"INBOX.mbox/Data/Messages/2.1.emlxpart":   "iVBORw0K\n",
		"INBOX.mbox/Data/Messages/2.partial.emlx": emlx(partial),
	})
	wantFindingsOf(t, ".", untidy, clean)
	wantFixKeepsForm(t, emlx)
}

func TestMboxcl2(t *testing.T) {
	patch := "From: a@example.com\n\nSee:\n\nFrom 0123abc Mon Sep 17 00:00:00 2001\nFrom: b@example.com\nSubject: [PATCH] x\n\n+y\n"
	mbox := func(message string) (text string) {
		for _, m := range []string{patch, message, patch} {
			first, rest, _ := strings.Cut(m, "\n")
			_, body, _ := strings.Cut(m, "\n\n")
			text += fmt.Sprintf("%s%s\nContent-Length: %d\n%s\n", postmark, first, len(body), rest)
		}
		return text
	}
	inFolder(t, map[string]string{"mbox": mbox(untidy)})
	wantFindingsOf(t, "mbox", patch, untidy, patch)
	wantFixKeepsForm(t, mbox)
}

func TestThunderbirdProfile(t *testing.T) {
	entry := func(status, message string) string {
		return "From - Mon Jan 05 10:00:00 2026\nX-Account-Key: account1\nX-Mozilla-Status: " + status +
			"\nX-Mozilla-Status2: 00000000\nX-Mozilla-Keys: büro" + strings.Repeat(" ", 76) + "\n" + strings.Repeat(" ", 80) + "\n" + message + "\n"
	}
	folder := func(message string) string {
		return entry("0009", untidy) + entry("0001", message) + entry("0000", clean)
	}
	const index = "// <!-- <mdb:mork:z v=\"1.4\"/> -->\n"
	inFolder(t, map[string]string{
		"prefs.js":                                 "// Mozilla User Preferences\n",
		"cache2/entries/1":                         "\x00",
		"ImapMail/example.com.msf":                 index,
		"ImapMail/example.com/INBOX":               folder(untidy),
		"ImapMail/example.com/INBOX.msf":           index,
		"ImapMail/example.com/INBOX.sbd/Empty":     "",
		"ImapMail/example.com/INBOX.sbd/x.dat":     entry("0001", faulty),
		"ImapMail/example.com/INBOX.mozmsgs/1.eml": untidy,
		"Mail/pop.example.com/Trash":               "",
		"Mail/pop.example.com/Trash.msf":           "",
		"Mail/pop.example.com/filterlog.html":      "<!DOCTYPE html>\n<p>\nApplied filter\n</p>\n",
		"Mail/pop.example.com/msgFilterRules.dat":  "version=\"9\"\nlogging=\"no\"\n",
		"Mail/pop.example.com/popstate.dat":        "# POP3 State File\n",
	})
	wantFindingsOf(t, ".", untidy, clean, faulty)
	got := mimemend("", "check", "ImapMail/example.com/INBOX", "ImapMail/example.com/INBOX.msf", "Mail/pop.example.com/Trash")
	if got.status != 1 || got.stderr != "" || !strings.HasPrefix(got.stdout, "ImapMail/example.com/INBOX, message 2: ") {
		t.Errorf("files named one by one: %+v", got)
	}
	wantFixKeepsForm(t, folder)
}
