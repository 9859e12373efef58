package e2e_test

import (
	"os"
	"os/exec"
	"path"
	"regexp"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/internal/lab"
)

// readmeSetup stands for the README's command and lines among the page's headings.
const readmeSetup = "README"

// recipe holds the blocks of a set-up by the names of their files. Commands
// are under "sh", and the arguments of "mimemend serve" under "serve".
type recipe map[string]string

var (
	recipeBlock   = regexp.MustCompile("(?s)```(\\w+)\n(?:(?:#|dnl) (/\\S+)\n)?(.*?\n)```")
	recipeBase    = regexp.MustCompile("Start from (?:the `(\\S+)` block of )?\\[(.+?)\\]")
	readmeCommand = regexp.MustCompile(`(?m)^go run ./cmd/mimemend serve([^#\n]*)`)
)

func projectFile(t *testing.T, name string) string {
	t.Helper()
	content, err := os.ReadFile("../" + name)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

// setupSections returns the sections of docs/setups.md that have blocks, by their headings.
func setupSections(t *testing.T) map[string]string {
	sections := map[string]string{}
	for _, section := range strings.Split(projectFile(t, "docs/setups.md"), "\n## ")[1:] {
		if heading, text, _ := strings.Cut(section, "\n"); recipeBlock.MatchString(text) {
			sections[heading] = text
		}
	}
	return sections
}

// readRecipe returns a set-up with whatever it starts from. Its mimemend.toml
// is the packaged one with the additions.
func readRecipe(t *testing.T, heading string) recipe {
	t.Helper()
	if heading == readmeSetup {
		return readmeRecipe(t)
	}
	r := sectionRecipe(t, heading)
	r["mimemend.toml"] = projectFile(t, "packaging/mimemend.toml") + r["mimemend.toml"]
	return r
}

func sectionRecipe(t *testing.T, heading string) recipe {
	t.Helper()
	text, r := setupSections(t)[heading], recipe{}
	if text == "" {
		t.Fatalf("the page has no set-up %q", heading)
	}
	if base := recipeBase.FindStringSubmatch(text); base != nil {
		if r = sectionRecipe(t, base[2]); base[1] != "" {
			r = recipe{base[1]: r[base[1]]}
		}
	}
	for _, block := range recipeBlock.FindAllStringSubmatch(text, -1) {
		name := block[1]
		if block[2] != "" {
			name = path.Base(block[2])
		}
		r[name] += block[3]
	}
	return r
}

func readmeRecipe(t *testing.T) recipe {
	t.Helper()
	readme := projectFile(t, "README.md")
	command := readmeCommand.FindStringSubmatch(readme)
	if command == nil {
		t.Fatal("the README has no command that serves")
	}
	r := recipe{"serve": command[1]}
	for _, block := range recipeBlock.FindAllStringSubmatch(readme, -1) {
		if strings.HasPrefix(block[3], "postconf") {
			r["sh"] += block[3]
		} else if block[1] == "m4" {
			r["sendmail.mc"] += block[3]
		}
	}
	return r
}

// configuration returns its mimemend.toml, with the test's files and peers in place of the page's.
func (r recipe) configuration(own map[string]string) string {
	text := r["mimemend.toml"]
	for page, replacement := range own {
		text = strings.ReplaceAll(text, page, replacement)
	}
	return text
}

func (r recipe) postfixEdit() lab.PostfixEdit {
	return lab.PostfixEdit{Main: r["main.cf"], Master: r["master.cf"], Shell: r["sh"]}
}

// secrets are the keys and passwords that the set-ups name.
type secrets struct {
	openDKIM, gatewayRSA, gatewayEd, stranger lab.DKIMKey
	relay                                     lab.Certificate
	passwordFile                              string
}

func newSecrets(t *testing.T) secrets {
	return secrets{
		openDKIM:     lab.NewDKIMKey(t, "rsa", ownDomain, "opendkim"),
		gatewayRSA:   lab.NewDKIMKey(t, "rsa", ownDomain, "rsa"),
		gatewayEd:    lab.NewDKIMKey(t, "ed25519", ownDomain, "ed"),
		stranger:     lab.NewDKIMKey(t, "rsa", "origin.test", "s"),
		relay:        lab.NewCertificate(t, "127.0.0.1"),
		passwordFile: lab.WriteFile(t, t.TempDir(), "password", lab.DovecotPassword+"\n"),
	}
}

func (s secrets) published() []lab.DKIMKey {
	return []lab.DKIMKey{s.openDKIM, s.gatewayRSA, s.gatewayEd, s.stranger}
}

func (s secrets) files() map[string]string {
	return map[string]string{
		"/etc/mimemend/dkim-rsa.pem":     s.gatewayRSA.File,
		"/etc/mimemend/dkim-ed25519.pem": s.gatewayEd.File,
		"/etc/mimemend/relay-ca.pem":     s.relay.CertFile,
		"/etc/mimemend/relay-password":   s.passwordFile,
	}
}

func TestEverySetupPassesConfigCheckAfterThePackagedFile(t *testing.T) {
	files := newSecrets(t).files()
	for heading := range setupSections(t) {
		file := lab.WriteFile(t, t.TempDir(), "mimemend.toml", readRecipe(t, heading).configuration(files))
		if output, err := exec.Command(lab.Program(t), "config", "check", file).CombinedOutput(); err != nil {
			t.Errorf("%s: %v\n%s", heading, err, output)
		}
	}
}
