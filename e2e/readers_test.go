package e2e_test

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/internal/lab"
)

var everyPolicy = []string{"--target auto", "--target utf8", "--target ascii", "--target 7bit", "--wrap all", "--wrap all --target 7bit"}

// mendedForms returns what the policies make of a message, by the first policy
// that gives each result. The message itself is not among them.
func mendedForms(t *testing.T, message string) map[string]string {
	t.Helper()
	forms, seen := map[string]string{}, map[string]bool{message: true}
	for _, policy := range everyPolicy {
		fix := exec.Command(lab.Program(t), append([]string{"fix"}, strings.Fields(policy)...)...)
		fix.Stdin = strings.NewReader(message)
		mended, err := fix.Output()
		if err != nil {
			t.Fatalf("fix %s: %v, on:\n%s", policy, err, message)
		}
		if !seen[string(mended)] {
			seen[string(mended)], forms[policy] = true, string(mended)
		}
	}
	return forms
}

// repository is a Git repository whose first commit, "base", has one file.
type repository struct{ dir string }

const patchedFile, baseText = "notes.txt", "first\n\nlast\n"

func newRepository(t *testing.T) repository {
	if _, err := exec.LookPath("git"); err != nil {
		lab.Unavailable(t, "git is missing: apt-get install git")
	}
	r := repository{t.TempDir()}
	r.git(t, "", "init", "--quiet")
	r.commit(t, baseText, "Start")
	r.git(t, "", "tag", "base")
	return r
}

func (r repository) git(t *testing.T, input string, args ...string) string {
	t.Helper()
	var complaints bytes.Buffer
	cmd := exec.Command("git", args...)
	cmd.Dir, cmd.Stdin, cmd.Stderr = r.dir, strings.NewReader(input), &complaints
	cmd.Env = []string{
		"PATH=" + os.Getenv("PATH"), "GIT_CONFIG_NOSYSTEM=1",
		"GIT_AUTHOR_NAME=Jörg Müller", "GIT_AUTHOR_EMAIL=joerg@example.com", "GIT_COMMITTER_NAME=Reader", "GIT_COMMITTER_EMAIL=reader@target.test",
	}
	output, err := cmd.Output()
	if err != nil {
		t.Fatalf("git %v: %v\n%s\non:\n%.2000s", args, err, &complaints, input)
	}
	return string(output)
}

func (r repository) commit(t *testing.T, text, subject string) {
	lab.WriteFile(t, r.dir, patchedFile, text)
	r.git(t, "", "add", patchedFile)
	r.git(t, "", "commit", "--quiet", "--message", subject)
}

// takeBack describes the last commit, and returns to the base.
func (r repository) takeBack(t *testing.T) string {
	defer r.git(t, "", "reset", "--quiet", "--hard", "base")
	return r.git(t, "", "log", "-1", "--format=tree %T, by %an <%ae>: %s")
}

func (r repository) apply(t *testing.T, message string) string {
	t.Helper()
	r.git(t, message, "am", "--quiet", "--keep-cr")
	return r.takeBack(t)
}

const patchSubject = "Grüße an alle, die diese Änderung prüfen müssen, in einer Zeile, die über das Maß hinausgeht"

var patchTexts = map[string]string{
	"8-bit":          "Schöne Grüße aus Köln, a=3Db\n",
	"CJK":            strings.Repeat("明日の会議は午前十時から第三会議室で行います。資料をご確認ください。\n", 20),
	"trailing space": "Grüße \ntab\t\n \n-- \n.\n",
	"long line":      strings.Repeat("word ", 250) + "\n",
	"CRLF file":      "Grüße\r\nfrom Windows \r\n",
	"Latin-1":        "Sch\xf6ne Gr\xfc\xdfe aus K\xf6ln, wir m\xfcssen die \xc4nderung pr\xfcfen\n",
}

// handMailed returns the ways in which people and their scripts mail a diff.
func handMailed(diff string) map[string]string {
	const header = "From: Jörg Müller <joerg@example.com>\nTo: list@target.test\nSubject: [PATCH] " + patchSubject +
		"\nDate: Sun, 20 Dec 2026 09:00:00 +0100\nMessage-ID: <patch@example.com>\n"
	const mime = header + "MIME-Version: 1.0\n"
	attached := func(mediaType, encoding, content string) string {
		return mime + "Content-Type: multipart/mixed; boundary=b\n\n--b\nContent-Type: text/plain\n\nSee the patch.\n--b\nContent-Type: " + mediaType +
			"\nContent-Disposition: attachment; filename=\"Grüße.patch\"\nContent-Transfer-Encoding: " + encoding + "\n\n" + content + "\n--b--\n"
	}
	// Sloppy quoted-printable leaves long lines, 8-bit octets and trailing white space as they are.
	sloppy := strings.NewReplacer("=", "=3d", "\r", "=0D").Replace(diff)
	return map[string]string{
		"no MIME":           header + "\nWhy.\n---\n" + diff,
		"8bit":              mime + "Content-Type: text/plain; charset=utf-8\nContent-Transfer-Encoding: 8bit\n\nWhy.\n---\n" + diff,
		"sloppy QP":         mime + "Content-Type: text/plain; charset=utf-8\nContent-Transfer-Encoding: quoted-printable\n\nWhy.\n---\n" + sloppy,
		"x-patch":           attached("text/x-patch", "8bit", diff),
		"x-patch in QP":     attached("text/x-patch", "quoted-printable", sloppy),
		"octet-stream":      attached("application/octet-stream", "7bit", diff),
		"base64 in one row": attached("application/octet-stream", "base64", base64.StdEncoding.EncodeToString([]byte(diff))),
	}
}

// mendedInTransit is mendedForms for a message that is sent with CRLF, and stored with LF.
func mendedInTransit(t *testing.T, message string) map[string]string {
	forms := mendedForms(t, lab.CRLF(message))
	for policy, mended := range forms {
		forms[policy] = strings.ReplaceAll(mended, "\r\n", "\n")
	}
	return forms
}

func TestGitAppliesMendedPatches(t *testing.T) {
	t.Parallel()
	for name, text := range patchTexts {
		t.Run(name, func(t *testing.T) {
			r := newRepository(t)
			r.commit(t, strings.Replace(baseText, "last", text+"last", 1), patchSubject)
			messages := handMailed(r.git(t, "", "diff", "base"))
			messages["format-patch"] = r.git(t, "", "format-patch", "--stdout", "base")
			messages["format-patch --attach"] = r.git(t, "", "format-patch", "--stdout", "--attach", "base")
			want := r.takeBack(t)
			for form, message := range messages {
				if got := r.apply(t, message); got != want {
					t.Fatalf("%s, as sent, gives %s, want %s", form, got, want)
				}
				mended := mendedInTransit(t, message)
				if len(mended) == 0 {
					t.Errorf("%s: no policy changes it", form)
				}
				if strings.Contains(text, "\r") { // In a file, those CRs look like line ends.
					for policy, message := range mendedForms(t, message) {
						mended[policy+", stored"] = message
					}
				}
				for policy, message := range mended {
					if got := r.apply(t, message); got != want {
						t.Errorf("%s, %s, gives %s, want %s, from:\n%.1500s", form, policy, got, want, message)
					}
				}
			}
		})
	}
}

// nameForms are ways to write a parameter, which KEY stands for.
var nameForms = map[string]string{
	"raw UTF-8":       `KEY="Pläne für Köln.pdf"`,
	"raw Latin-1":     "KEY=\"Pl\xe4ne f\xfcr K\xf6ln.pdf\"",
	"encoded-word":    `KEY="=?utf-8?Q?Pl=C3=A4ne.pdf?="`,
	"ASCII in a word": `KEY="=?utf-8?Q?plan.pdf?="`,
	"RFC 2231":        `KEY*=utf-8''Pl%C3%A4ne.pdf`,
	"quoted RFC 2231": `KEY*="utf-8''Pl%C3%A4ne.pdf"`,
	"sections":        "KEY*0*=utf-8''Pl%C3%A4ne;\n KEY*1=\".pdf\"",
	"raw sections":    "KEY*0=\"Pläne\";\n KEY*1=\".pdf\"",
	"unquoted":        `KEY=plan (1).pdf`,
	"long ASCII":      `KEY="` + strings.Repeat("minutes-", 12) + `.pdf"`,
	"long UTF-8":      `KEY="` + strings.Repeat("Pläne-", 16) + `.pdf"`,
}

var namedParts = map[string]string{
	"attached":     "Content-Type: application/pdf\nContent-Disposition: attachment; FILENAME",
	"inline":       "Content-Type: application/pdf\nContent-Disposition: inline; FILENAME",
	"inline, both": "Content-Type: application/pdf; NAME\nContent-Disposition: inline; FILENAME",
	"inline, name": "Content-Type: application/pdf; NAME\nContent-Disposition: inline",
	"name alone":   "Content-Type: application/pdf; NAME",
}

func TestDovecotSeesTheSameAttachmentsInMendedMail(t *testing.T) {
	t.Parallel()
	const user = "reader@target.test"
	dovecot := lab.StartDovecot(t, "mail_attachment_detection_options = add-flags\n", user)
	client := lab.Dial(t, "unix:"+dovecot.LMTPSocket)
	deliver := func(label, message string) {
		if reply := client.Send(lab.Mail{Data: lab.CRLF("X-Label: " + label + "\n" + message)}); reply.Code != 250 {
			t.Fatalf("%s: Dovecot answered %v", label, reply)
		}
	}
	originals := map[string]string{}
	for part, fields := range namedParts {
		for form, parameter := range nameForms {
			named := strings.NewReplacer("FILENAME", strings.ReplaceAll(parameter, "KEY", "filename"), "NAME", strings.ReplaceAll(parameter, "KEY", "name"))
			message := "From: a@example.com\nMIME-Version: 1.0\nContent-Type: multipart/mixed; boundary=b\n\n--b\n\nSee the plan.\n--b\n" +
				named.Replace(fields) + "\nContent-Transfer-Encoding: base64\n\nJVBERi0xLjQK\n--b--\n"
			original := part + ", " + form
			deliver(original, message)
			for policy, mended := range mendedForms(t, message) {
				label := fmt.Sprintf("%s, %s", original, policy)
				originals[label] = original
				deliver(label, mended)
			}
		}
	}
	keywords, marked := map[string]string{}, dovecot.Keywords(t, user)
	for keyword, messages := range marked {
		for _, message := range messages {
			keywords[strings.TrimSpace(message.Fields("X-Label")[0])] = keyword
		}
	}
	if len(originals) == 0 || marked["$HasAttachment"] == nil || marked["$HasNoAttachment"] == nil {
		t.Fatalf("want mended messages and both keywords, have %d and %v", len(originals), keywords)
	}
	for label, original := range originals {
		if got, want := keywords[label], keywords[original]; got != want || got == "" {
			t.Errorf("%s: %q, and %q as sent", label, got, want)
		}
	}
}
