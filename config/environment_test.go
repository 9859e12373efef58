package config

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
)

func TestVariablesMeanWhatTheFileMeans(t *testing.T) {
	want, err := loadText(t, `
policy = {target = "7bit", own_networks = ["192.0.2.0/24", "2001:db8::/32"], trace_field = false, fallback_charsets = ["koi8-r", "big5"]}
rules.word-too-long = "off"
serve = {dry_run = true, max_connections = 7, memory_budget = 1000}
mta.size_limit = 0
next_hop.url = "lmtp://store"
listener = [{protocol = "lmtp", address = ":24", allow = ["::1", "10.0.0.0/8"], xclient = true, origin = "own"}]`)
	must(t, err)
	got, err := Environment{
		`MIMEMEND_POLICY_TARGET="7bit"` + "\r", "MIMEMEND_POLICY_OWN_NETWORKS=192.0.2.0/24 [2001:db8::]/32", "MIMEMEND_POLICY_TRACE_FIELD=false",
		`MIMEMEND_POLICY_FALLBACK_CHARSETS=["koi8-r", "big5"]`, "MIMEMEND_POLICY_WRAP=", "MIMEMEND_RULES_WORD_TOO_LONG=off",
		"MIMEMEND_SERVE_DRY_RUN=1", "MIMEMEND_SERVE_MAX_CONNECTIONS=7", "MIMEMEND_SERVE_MEMORY_BUDGET=1000", "MIMEMEND_MTA_SIZE_LIMIT=0",
		"MIMEMEND_NEXT_HOP_URL=lmtp://store", "MIMEMEND_LISTENER_PROTOCOL=lmtp", "MIMEMEND_LISTENER_ADDRESS=:24",
		"MIMEMEND_LISTENER_ALLOW=[::1],10.0.0.0/8", "MIMEMEND_LISTENER_XCLIENT=True", "MIMEMEND_LISTENER_ORIGIN=own",
	}.Load("")
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%v\n%s", err, got)
	}
}

func TestBadVariablesAreNamed(t *testing.T) {
	for variables, want := range map[string]string{
		"MIMEMEND_POLICY_TARGET=asci":       `MIMEMEND_POLICY_TARGET: "asci" is not one of`,
		"MIMEMEND_SERVE_DRY_RUN=maybe":      "MIMEMEND_SERVE_DRY_RUN: must be true or false",
		"MIMEMEND_SERVE_MAX_CONNECTIONS=0":  "MIMEMEND_SERVE_MAX_CONNECTIONS: must be a whole number",
		"MIMEMEND_POLICY_ADDRESS_MAP=none":  "MIMEMEND_POLICY_ADDRESS_MAP: cannot read none",
		"MIMEMEND_LISTENER_TRUSTED=true":    `MIMEMEND_LISTENER_TRUSTED: listener "milter": trusted is only for`,
		"MIMEMEND_LISTENER_PROTOCOL=smtp":   "it needs an address",
		"MIMEMEND_POLICY_TARGT=ascii":       `MIMEMEND_POLICY_TARGT: unknown variable (did you mean "MIMEMEND_POLICY_TARGET"?)`,
		"MIMEMEND_NEXTHOP_URL=smtp://a":     `"MIMEMEND_NEXT_HOP_URL"?`,
		"MIMEMEND_TARGET=ascii":             "MIMEMEND_POLICY_TARGET",
		"MIMEMEND_LISTENER_PORT=25":         "MIMEMEND_LISTENER_PORT: unknown variable",
		"MIMEMEND_NEXT_HOP_PASSWORD=secret": "MIMEMEND_NEXT_HOP_PASSWORD_FILE",

		"MIMEMEND_LISTENER_PROTOCOL=smtp MIMEMEND_LISTENER_ADDRESS=:25": "MIMEMEND_LISTENER_ALLOW",
	} {
		_, err := Environment(strings.Fields(variables)).Load("")
		if got := fmt.Sprint(err); !strings.Contains(got, want) || strings.Contains(got, "secret") {
			t.Errorf("%s: got %s, want %s", variables, got, want)
		}
	}
}

func TestOthersVariablesStopNothing(t *testing.T) {
	e := Environment(strings.Fields(`PATH=/bin MIMEMEND_REQUIRE_LAB=1 MIMEMEND_BIN=/opt/mimemend MIMEMEND_VERSION=1
		MIMEMEND_SERVICE_HOST=10.0.0.1 MIMEMEND_SERVICE_PORT=8899 MIMEMEND_SERVICE_PORT_MILTER=8899 MIMEMEND_PORT=tcp://10.0.0.1:8899
		MIMEMEND_PORT_8899_TCP=tcp://10.0.0.1:8899 MIMEMEND_PORT_8899_TCP_ADDR=10.0.0.1 MIMEMEND_NAME=/postfix/mimemend
		MIMEMEND_ENV_MIMEMEND_POLICY_TARGET=7bit MIMEMEND_1_NAME=/a/b MIMEMEND_METRICS_SERVICE_HOST=10.0.0.2 MIMEMEND_GATEWAY_PORT=tcp://10.0.0.3:25`))
	if cfg, err := e.Load(""); err != nil || !reflect.DeepEqual(cfg, Default()) {
		t.Errorf("%v\n%s", err, cfg)
	}
	if got := e.Foreign(); !slices.Equal(got, []string{"MIMEMEND_BIN", "MIMEMEND_VERSION"}) {
		t.Errorf("foreign: %q", got)
	}
}
