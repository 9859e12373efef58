package config

import (
	"reflect"
	"regexp"
	"strings"
	"testing"
)

// keysByHeading lists every key under the heading of its table.
func keysByHeading() map[string][]key {
	tables := map[string][]key{
		`[domain."NAME"]`:    new(Override).keys(),
		`[sender."ADDRESS"]`: new(Override).keys(),
		`[client."NETWORK"]`: new(Override).keysWithOrigin(),
		`[login."NAME"]`:     new(Override).keysWithOrigin(),
		"[[listener]]":       new(Listener).keys(""),
		"[[dkim]]":           new(DKIMKey).keys(""),
	}
	for _, s := range Default().sections("") {
		tables["["+s.name+"]"] = s.keys
	}
	return tables
}

func TestEveryKeyIsDocumentedWithItsDefault(t *testing.T) {
	manual := read(t, "../docs/configuration.md")
	for heading, keys := range keysByHeading() {
		_, text, _ := strings.Cut(manual, "\n## `"+heading+"`\n")
		text, _, _ = strings.Cut(text, "\n## ")
		documented := map[string]string{}
		for _, row := range regexp.MustCompile("(?m)^\\| (`.+?`) \\| (.+?) \\|").FindAllStringSubmatch(text, -1) {
			for name := range strings.SplitSeq(row[1], ", ") {
				documented[strings.Trim(name, "`")] = strings.Trim(row[2], "`")
			}
		}
		standsOnce := regexp.MustCompile(`^\[\w+\]$`).MatchString(heading)
		for _, k := range keys {
			if shown, ok := documented[k.name]; !ok {
				t.Errorf("%s %s is not in docs/configuration.md", heading, k.name)
			} else if standsOnce && shown != formatValue(k.get()) {
				t.Errorf("%s %s is documented with the default %s, not %s", heading, k.name, shown, formatValue(k.get()))
			}
			delete(documented, k.name)
		}
		if delete(documented, "rules"); len(documented) > 0 {
			t.Errorf("%s is documented with keys that do not exist: %v", heading, documented)
		}
	}
}

func TestDocumentedExampleLoads(t *testing.T) {
	_, example, _ := strings.Cut(read(t, "../docs/configuration.md"), "```toml\n")
	example, _, _ = strings.Cut(example, "```")
	if cfg, err := loadText(t, example); err != nil || len(cfg.Listeners) != 2 {
		t.Errorf("got %v, %v", cfg, err)
	}
}

func TestShippedFile(t *testing.T) {
	shipped := read(t, "../packaging/mimemend.toml")
	for heading, keys := range keysByHeading() {
		for _, k := range keys {
			if !strings.Contains(shipped, "\n#"+k.name+" = ") {
				t.Errorf("%s %s is not in the shipped file", heading, k.name)
			}
		}
	}
	uncommented := regexp.MustCompile(`(?m)^#([a-z\[])`).ReplaceAllString(shipped, "$1")
	if _, err := decode("mimemend.toml", []byte(uncommented)); err != nil {
		t.Errorf("with its examples in force: %v", err)
	}
	defaults, _, _ := strings.Cut(uncommented, "# The rest are examples")
	for _, text := range []string{shipped, strings.Replace(defaults, `word-too-long = "repair"`, "", 1)} {
		if cfg, err := loadText(t, text); err != nil || !reflect.DeepEqual(cfg, Default()) {
			t.Errorf("it does not load to the defaults: %v\n%v", err, cfg)
		}
	}
}

func TestAnyTableCanFollowTheShippedFile(t *testing.T) {
	text := read(t, "../packaging/mimemend.toml") + "[rules]\n"
	for _, s := range Default().sections("") {
		text += "[" + s.name + "]\n"
	}
	cfg, err := loadText(t, text+"[[listener]]\nprotocol = 'smtp'\naddress = '127.0.0.1:10025'\nnext_hop = 'smtp://127.0.0.1:10026'\n")
	if err != nil {
		t.Fatal(err)
	}
	if len(cfg.Listeners) != 2 || !reflect.DeepEqual(cfg.Listeners[0], Default().Listeners[0]) {
		t.Errorf("want the default milter beside the gateway: %v", cfg.Listeners)
	}
}

func TestListenerOverridesXClient(t *testing.T) {
	cfg, err := loadText(t, "[next_hop]\nurl = 'smtp://127.0.0.1:25'\nxclient = true\n"+
		"[[listener]]\nprotocol = 'smtp'\naddress = '127.0.0.1:0'\n"+
		"[[listener]]\nprotocol = 'lmtp'\naddress = '127.0.0.1:0'\nxclient = false\n")
	if err != nil || !cfg.NextHopFor("smtp").XClient || cfg.NextHopFor("lmtp").XClient {
		t.Errorf("got %v, %v", cfg, err)
	}
}
