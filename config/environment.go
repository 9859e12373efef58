package config

import (
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/mimemend/mimemend/internal/text/lazy"
	"github.com/mimemend/mimemend/internal/text/suggest"
	"github.com/mimemend/mimemend/rewrite"
)

// Environment holds NAME=value strings, as os.Environ returns them. A variable
// named MIMEMEND_TABLE_KEY takes the place of that key in the file.
type Environment []string

const variablePrefix = "MIMEMEND_"

// Foreign returns the names that start with MIMEMEND_ and resemble no setting.
// They may be a script's own, so they are no error; a near miss is one.
func (e Environment) Foreign() (names []string) {
	known := (&loader{config: Default()}).variables()
	for _, name := range slices.Sorted(maps.Keys(e.settings())) {
		if _, ok := known[name]; !ok && misspelling(name, known) == "" {
			names = append(names, name)
		}
	}
	return names
}

// injected matches what Kubernetes and Docker's links set for a service whose name
// starts with mimemend, and the switch of this project's own tests.
var injected = lazy.Regexp(`^MIMEMEND_(REQUIRE_LAB=|(\w+_)?(SERVICE_(HOST|PORT)|PORT_\d+_(TCP|UDP|SCTP)|PORT=(tcp|udp|sctp)://|NAME=/|ENV_))`)

// settings leaves out empty variables, which Compose makes of unset ones.
func (e Environment) settings() map[string]string {
	values := map[string]string{}
	for _, entry := range e {
		name, value, _ := strings.Cut(entry, "=")
		if value = unquote(value); value != "" && strings.HasPrefix(name, variablePrefix) && !injected().MatchString(entry) {
			values[name] = value
		}
	}
	return values
}

// unquote takes off the quotes that "docker run --env-file" leaves on.
func unquote(text string) string {
	text = strings.TrimSpace(text)
	for _, mark := range []string{`"`, "'"} {
		if len(text) >= 2 && strings.HasPrefix(text, mark) && strings.HasSuffix(text, mark) {
			return text[1 : len(text)-1]
		}
	}
	return text
}

// A variable is a key, with the place that it has in a file.
type variable struct {
	key
	at place
}

// variables lists them by name. Relative paths are taken from the working directory.
func (l *loader) variables() map[string]variable {
	variables := map[string]variable{}
	add := func(table place, keys ...key) {
		for _, k := range keys {
			name := strings.ToUpper(strings.ReplaceAll(table[0]+"_"+k.name, "-", "_"))
			variables[variablePrefix+name] = variable{k, table.child(k.name)}
		}
	}
	for _, s := range l.config.sections("") {
		add(place{s.name}, s.keys...)
	}
	add(place{"listener"}.item(0), l.config.Listeners[0].keys("")...)
	for _, rule := range rewrite.Rules() {
		add(place{"rules"}, ruleKey(rule.ID, &l.config.Policy.Actions))
	}
	return variables
}

func (l *loader) readEnvironment(e Environment) {
	values := e.settings()
	if len(values) == 0 {
		return
	}
	first := &l.config.Listeners[0]
	if l.fileListeners == nil {
		first.Name = "" // It follows the protocol.
	}
	known := l.variables()
	l.variableAt = map[string]string{}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		if v, ok := known[name]; ok {
			l.variableAt[v.at.id()] = name
			if err := setFromText(v.key, values[name]); err != nil {
				l.fail(v.at, "%v", err)
			}
		} else if hint := misspelling(name, known); hint != "" {
			l.failAt(0, name+": unknown variable"+hint)
		}
	}
	if l.fileListeners == nil && first.Protocol != Milter && values[variablePrefix+"LISTENER_ADDRESS"] == "" {
		first.Address = Address{} // The default is the milter's.
	}
	l.fileListeners = slices.Clone(l.config.Listeners)
}

// misspelling says which variable an unknown name was meant to be, or returns "".
func misspelling(name string, known map[string]variable) string {
	given := strings.ToUpper(strings.TrimPrefix(name, variablePrefix))
	var all, sameKey, sameTable []string
	for _, candidate := range slices.Sorted(maps.Keys(known)) {
		v := known[candidate]
		all = append(all, strings.TrimPrefix(candidate, variablePrefix))
		if strings.EqualFold(given, v.name) {
			sameKey = append(sameKey, candidate)
		}
		if strings.HasPrefix(given+"_", strings.ToUpper(v.at[0])+"_") {
			sameTable = append(sameTable, candidate)
		}
	}
	switch hint := suggest.Hint(given, all); {
	case sameKey != nil:
		return " (it needs its table: " + strings.Join(sameKey, " or ") + ")"
	case hint != "" && (sameTable != nil || strings.Contains(given, "_")):
		return strings.Replace(hint, `"`, `"`+variablePrefix, 1)
	case strings.HasPrefix(given, "RULES_"):
		return `; "mimemend rules" lists the rules`
	case sameTable != nil:
		return "; that table has " + strings.Join(sameTable, ", ")
	}
	return ""
}

// setFromText tries each TOML value that a variable's text could stand for.
func setFromText(k key, text string) error {
	if _, isList := k.get().([]any); isList {
		var items []any
		for item := range strings.FieldsFuncSeq(text, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(`,"'`, r) }) {
			if item = strings.Trim(item, "[]"); item != "" {
				items = append(items, item)
			}
		}
		return k.set(items)
	}
	err := k.set(text)
	if err == nil {
		return nil
	}
	if number, notNumber := strconv.ParseInt(text, 10, 64); notNumber == nil && k.set(number) == nil {
		return nil
	}
	if truth, notTruth := strconv.ParseBool(text); notTruth == nil && k.set(truth) == nil {
		return nil
	}
	return err
}
