package main

import (
	"fmt"
	"net/smtp"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/internal/lab"
)

func outputOf(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	var stderr strings.Builder
	cmd.Stderr = &stderr
	output, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v: %v\n%s", cmd, err, stderr.String())
	}
	return string(output)
}

func filesAt(t *testing.T, pattern string, count int) []string {
	t.Helper()
	paths, err := filepath.Glob(pattern)
	if err != nil || len(paths) != count {
		t.Fatalf("%s: %q, %v", pattern, paths, err)
	}
	return paths
}

const compressingDovecot = `base_dir = %[1]s/run
log_path = /dev/stderr
ssl = no
mail_location = maildir:%[1]s/Maildir
mail_uid = nobody
mail_gid = nogroup
mail_plugins = zlib
plugin {
  zlib_save = %[2]s
}
`

func TestMaildirThatDovecotCompressed(t *testing.T) {
	doveadm := lab.Require(t, "doveadm", "dovecot-core")
	message := untidy + strings.Repeat("More lines than fit into one block.\n", 9000)
	for setting, name := range map[string]string{"gz": "gzip", "bz2": "bzip2", "zstd": "zstd", "lz4": "LZ4"} {
		dir := lab.TempDir(t)
		if err := os.Chmod(dir, 0o777); err != nil {
			t.Fatal(err)
		}
		save := exec.Command(doveadm, "-c", lab.WriteFile(t, dir, "dovecot.conf", fmt.Sprintf(compressingDovecot, dir, setting)), "save")
		save.Env, save.Stdin = []string{"USER=nobody", "HOME=" + dir}, strings.NewReader(message)
		outputOf(t, save)

		wantFindingsOf(t, filepath.Join(dir, "Maildir"), message)
		got := mimemend("", "fix", "--target", "7bit", filesAt(t, dir+"/Maildir/new/*", 1)[0])
		if got.status != 0 || got.stdout != fixed(t, message) || !strings.Contains(got.stderr, "without its "+name+" compression") {
			t.Errorf("fix of %s: status %d, %s", name, got.status, got.stderr)
		}
	}
}

func TestOutputOfPostcat(t *testing.T) {
	dir := lab.TempDir(t)
	// With a milter, even an absent one, queue files have pointer records.
	postfix := lab.StartPostfix(t, lab.PostfixOptions{Dir: dir, NextHop: lab.FreeAddress(t), Milter: lab.FreeAddress(t), Main: []string{
		"milter_default_action = accept", "smtpd_client_restrictions = check_client_access static:HOLD",
	}})
	if err := smtp.SendMail(postfix.Address, nil, "a@example.com", []string{"b@example.com"}, []byte(untidy)); err != nil {
		t.Fatal(err)
	}
	queueFile := filesAt(t, dir+"/spool/hold/*", 1)[0]
	id := filepath.Base(queueFile)
	postcat := func(flags string, more ...string) string {
		args := slices.Concat([]string{"-c", postfix.ConfigDir, flags, id}, more)
		return outputOf(t, exec.Command(lab.Require(t, "postcat", "postfix"), args...))
	}

	want := findingsIn(t, untidy, "-")
	for _, flags := range []string{"-q", "-bhq", "-vq", "-vbhq"} {
		listing := postcat(flags)
		if got := findingsIn(t, listing, "-"); !slices.Equal(got, want) {
			t.Errorf("%s: got %q, want %q", flags, got, want)
		}
		if got := mimemend(fixed(t, listing), "check", "--target", "7bit", "-"); got.status != 0 {
			t.Errorf("%s, after fix: %+v", flags, got)
		}
	}
	if got := findingsIn(t, postcat("-q", id), "-"); !slices.Equal(got, slices.Repeat(want, 2)) {
		t.Errorf("two queue files: got %q", got)
	}
	message := postcat("-bhq")
	if got, want := fixed(t, postcat("-q")), strings.Replace(postcat("-q"), message, fixed(t, message), 1); got != want {
		t.Errorf("fix wrote\n%s\nwant\n%s", got, want)
	}
	wantAll(t, findingsIn(t, postcat("-hq"), "-")[0], `"field":"Subject"`)

	for flags, cause := range map[string]string{
		"-eq": "envelope alone", "-veq": "envelope alone", "-ehq": "no body", "-ebq": "no header", "-bq": "postcat -b", "-vbq": "no header",
		"-oq": "without -o", "-dq": "without -o and -d", "-obhq": "without -o",
	} {
		if got := mimemend(postcat(flags), "check", "-"); got.status != 2 || !strings.Contains(got.stderr, cause) {
			t.Errorf("%s: %+v, want %q", flags, got, cause)
		}
	}
	wantAll(t, mimemend("", "check", queueFile).stderr, "it is a Postfix queue file")
}
