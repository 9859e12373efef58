package compat_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pelletier/go-toml/v2"

	"github.com/mimemend/mimemend/internal/lab"
)

// configurationKeys notes the keys that "config check" prints for a file that sets them all.
func (p *probe) configurationKeys(t *testing.T) {
	dir := t.TempDir()
	must(t, os.CopyFS(dir, os.DirFS("../../config/testdata/v1")))
	certificate := lab.NewCertificate(t, "mail.example.com")
	must(t, os.Symlink(certificate.CertFile, filepath.Join(dir, "cert.pem")))
	must(t, os.Symlink(certificate.KeyFile, filepath.Join(dir, "key.pem")))
	lab.WriteFile(t, dir, "password", "secret\n")
	// The file names key.pem for DKIM too, which takes no ECDSA key.
	lab.WriteFile(t, dir, "dkim.key", dkimSeed)
	text, err := os.ReadFile(filepath.Join(dir, "mimemend.toml"))
	must(t, err)
	lab.WriteFile(t, dir, "all.toml", strings.Replace(string(text), `key_file = "key.pem"`, `key_file = "dkim.key"`, 1))

	printed, code := p.run(t, dir, "config", "check", "all.toml")
	p.note("exit code of mimemend config check, with every key, is %d", code)
	var settings map[string]any
	must(t, toml.Unmarshal([]byte(printed), &settings))
	p.noteFields("key config", settings)
}

// dkimSeed is an Ed25519 key.
var dkimSeed = strings.Repeat("A", 43) + "="

// configurationValues notes the words taken by keys that have no flag to list them.
func (p *probe) configurationValues(t *testing.T) {
	dir := t.TempDir()
	for key, values := range map[string][]string{
		"rules.word-too-long": {"repair", "report", "reject", "off"},
		"serve.on_error":      {"accept", "tempfail", "reject"},
		"next_hop.tls":        {"opportunistic", "required", "off"},
	} {
		for _, value := range values {
			if _, code := p.run(t, dir, "config", "check", lab.WriteFile(t, dir, "one.toml", key+" = '"+value+"'\n")); code == 0 {
				p.note("key config.%s may be %s", key, value)
			}
		}
	}
}
