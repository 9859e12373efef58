package main

import (
	"strings"
	"testing"
)

func TestConfigCheckPrintsTheSettingsInEffect(t *testing.T) {
	inFolder(t, map[string]string{
		"a.map": "jörg@example.com joerg@example.com\n",
		"m.toml": `
policy = {target = "7bit", wrap = "all", address_map = "a.map"}
serve.dry_run = true
next_hop.url = "smtp://old"
listener = [{name = "from-file"}]`,
	})
	got := mimemend("", "config", "check", "m.toml")
	wantAll(t, got.stdout, `target = "7bit"`, "dry_run = true", `name = "from-file"`, `idle_timeout = "10m"`, "Entries in the address map: 1\n")
	if quiet := mimemend("", "config", "check", "--quiet", "m.toml"); got.status != 0 || quiet != (outcome{}) {
		t.Errorf("status %d; with --quiet, %+v", got.status, quiet)
	}

	flagged := mimemend("", strings.Fields(`config check --config m.toml --target auto --signed repair --dry-run=false
		--milter inet:1@localhost --milter unix:/s --lmtp :24 --allow 192.0.2.0/24,::1 --next-hop smtps://new
		--metrics localhost:2 --log-format json --log-level debug`)...).stdout
	wantAll(t, flagged, `target = "auto"`, `wrap = "all"`, `signed = "repair"`, "dry_run = false",
		"name = \"milter\"\nprotocol = \"milter\"\naddress = \"localhost:1\"\nallow = []", `name = "milter-2"`,
		"address = \":24\"\nallow = [\"192.0.2.0/24\", \"::1/128\"]", `url = "smtps://new:465"`,
		"[metrics]\naddress = \"localhost:2\"", `format = "json"`, `level = "debug"`)
	if strings.Contains(flagged, "from-file") {
		t.Error("the file's listener stayed")
	}
}

func TestVariablesStandBetweenFileAndFlags(t *testing.T) {
	inFolder(t, map[string]string{"m.toml": `policy = {target = "7bit", wrap = "all", profile = "strict"}`})
	t.Setenv("MIMEMEND_POLICY_TARGET", "ascii")
	t.Setenv("MIMEMEND_POLICY_PROFILE", "standard")
	t.Setenv("MIMEMEND_RULES_WORD_TOO_LONG", "off")
	t.Setenv("MIMEMEND_OPTS", "-v")
	got := mimemend("", "config", "check", "m.toml", "--profile", "gentle")
	wantAll(t, got.stdout, `target = "ascii"`, `wrap = "all"`, `profile = "gentle"`)
	wantAll(t, got.stderr, "MIMEMEND_OPTS is no setting")
	t.Setenv("MIMEMEND_RULES_WORD_LINE_TOO_LONG", "off")
	if fixed := mimemend(faulty, "fix"); fixed.stdout != faulty {
		t.Errorf("with its rules off, fix gave %+v", fixed)
	}
}
