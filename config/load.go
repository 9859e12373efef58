package config

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mimemend/mimemend/internal/text/suggest"
	"github.com/mimemend/mimemend/rewrite"
)

// formatVersion is the newest version of the file's format.
const formatVersion = 1

// Load reads a configuration file and every file that it names, so that the
// result is whole or there is none. An empty path stands for an empty file.
// The overrides are applied to the file's settings before these are checked
// against each other.
//
// The error has one line for each problem, with its file and line.
func Load(path string, overrides ...func(*Config)) (*Config, error) {
	return Environment(nil).Load(path, overrides...)
}

// Load is the package's Load, with the variables between the file and the overrides.
func (e Environment) Load(path string, overrides ...func(*Config)) (*Config, error) {
	l, err := e.open(path)
	if err != nil {
		return nil, err
	}
	for _, override := range overrides {
		override(l.config)
	}
	l.checkListeners()
	l.checkNextHop()
	l.readAddressMap()
	l.readCertificates()
	l.readPassword()
	l.readDKIMKeys()
	if err := joinProblems(l.problems); err != nil {
		return nil, err
	}
	return l.config, nil
}

// LoadPolicy is Load for a program that opens no socket. It reads no key or
// password, so it needs no right to them.
func LoadPolicy(path string) (rewrite.Policy, error) { return Environment(nil).LoadPolicy(path) }

// LoadPolicy is the package's LoadPolicy, with the variables over the file.
func (e Environment) LoadPolicy(path string) (rewrite.Policy, error) {
	l, err := e.open(path)
	if err != nil {
		return rewrite.Policy{}, err
	}
	l.readAddressMap()
	return l.config.Policy, joinProblems(l.problems)
}

// A loader fills a Config from a document and gathers the problems.
type loader struct {
	file     string
	dir      string
	doc      document
	config   *Config
	problems []problem
	// fileListeners are the listeners as the file and the variables have them, before overrides.
	fileListeners []Listener
	// variableAt names the variable that set a place, by the place's id.
	variableAt map[string]string
}

func (e Environment) open(path string) (*loader, error) {
	l, err := openFile(path)
	if err != nil {
		return nil, err
	}
	l.readEnvironment(e)
	return l, joinProblems(l.problems)
}

func openFile(path string) (*loader, error) {
	if path == "" {
		return &loader{config: Default()}, nil
	}
	data, err := readFile(path)
	if err != nil {
		return nil, problem{text: err.Error()}
	}
	return decode(path, data)
}

// maxFileSize stops a wrong path, such as a mailbox's, from filling memory.
const maxFileSize = 256 << 20

func readFile(path string) ([]byte, error) {
	var data []byte
	f, err := os.Open(path)
	if err == nil {
		defer f.Close()
		data, err = io.ReadAll(io.LimitReader(f, maxFileSize+1))
	}
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, fmt.Errorf("cannot read %s: %w", path, pathError.Err)
	}
	if len(data) > maxFileSize {
		return nil, fmt.Errorf("cannot read %s: it is larger than %s", path, formatSize(maxFileSize))
	}
	return data, err
}

// decode checks each value on its own.
func decode(file string, data []byte) (*loader, error) {
	doc, err := parseDocument(file, data)
	if err != nil {
		return nil, err
	}
	dir, err := filepath.Abs(filepath.Dir(file))
	if err != nil {
		return nil, err
	}
	l := &loader{file: file, dir: dir, doc: doc, config: Default()}
	if version, ok := doc.root["version"]; ok && version != int64(formatVersion) {
		// The keys of another version would only give misleading errors.
		l.fail(place{"version"}, "%v", wrongType(version, fmt.Sprintf("%d, the format that this release reads", formatVersion)))
	} else {
		l.decodeRoot()
	}
	return l, joinProblems(l.problems)
}

func (l *loader) fail(at place, format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	if name := l.variableAt[at.id()]; name != "" {
		l.failAt(0, name+": "+text)
		return
	}
	if len(at) > 0 {
		text = at.String() + ": " + text
	}
	l.failAt(l.doc.line(at), text)
}

func (l *loader) failAt(line int, text string) {
	p := problem{text: text}
	if line > 0 {
		p.file, p.line = l.file, line
	}
	l.problems = append(l.problems, p)
}

// nested is a key whose value is a table, or tables, that report their own problems.
func nested(parent place, name string, decode func(at place, value any)) key {
	return key{name: name, set: func(value any) error {
		decode(parent.child(name), value)
		return nil
	}}
}

func (l *loader) decodeRoot() {
	keys := []key{
		{name: "version", set: func(any) error { return nil }},
		l.rulesKey(nil, &l.config.Policy.Actions),
		nested(nil, "listener", l.decodeListeners),
		nested(nil, "dkim", l.decodeDKIM),
	}
	for _, t := range l.config.overrideTables() {
		keys = append(keys, nested(nil, t.name, func(at place, value any) { l.decodeOverrides(at, value, t) }))
	}
	for _, s := range l.config.sections(l.dir) {
		keys = append(keys, nested(nil, s.name, func(at place, value any) { l.decodeTable(at, value, s.keys) }))
	}
	l.decodeTable(nil, l.doc.root, keys)
}

// entries calls visit for each key of a table, in a fixed order.
func (l *loader) entries(at place, value any, visit func(name string, value any)) {
	table, ok := value.(map[string]any)
	if !ok {
		l.fail(at, "%v", wrongType(value, fmt.Sprintf("a table, written [%s]", at)))
	}
	for _, name := range slices.Sorted(maps.Keys(table)) {
		visit(name, table[name])
	}
}

func (l *loader) decodeTable(at place, value any, keys []key) {
	names := keyNames(keys)
	l.entries(at, value, func(name string, value any) {
		i := slices.Index(names, name)
		if i < 0 {
			l.fail(at.child(name), "unknown key%s; allowed here: %s", l.keyHint(at, name, value, names), strings.Join(names, ", "))
		} else if err := keys[i].set(value); err != nil {
			l.fail(at.child(name), "%v", err)
		}
	})
}

func keyNames(keys []key) []string {
	names := make([]string, len(keys))
	for i, k := range keys {
		names[i] = k.name
	}
	return names
}

// keyHint names the table in which a key belongs, or else a near miss.
func (l *loader) keyHint(at place, name string, value any, allowed []string) string {
	if hint := l.overrideHint(at, name, value); hint != "" {
		return hint
	}
	var homes []string
	for _, s := range l.config.sections("") {
		if slices.Contains(keyNames(s.keys), name) {
			homes = append(homes, "["+s.name+"]")
		}
	}
	if slices.Contains(keyNames(new(Listener).keys("")), name) {
		homes = append(homes, "[[listener]]")
	}
	if homes != nil {
		return " (it belongs under " + strings.Join(homes, " or ") + ")"
	}
	return suggest.Hint(name, allowed)
}

func (l *loader) rulesKey(parent place, actions *map[rewrite.RuleID]rewrite.Action) key {
	return nested(parent, "rules", func(at place, value any) {
		var ids []string
		for _, rule := range rewrite.Rules() {
			ids = append(ids, string(rule.ID))
		}
		l.entries(at, value, func(id string, value any) {
			if !slices.Contains(ids, id) {
				l.fail(at.child(id), `unknown rule%s; "mimemend rules" lists them`, suggest.Hint(id, ids))
			} else if err := ruleKey(rewrite.RuleID(id), actions).set(value); err != nil {
				l.fail(at.child(id), "%v", err)
			}
		})
	})
}

func (l *loader) tables(at place, value any) []any {
	items, ok := value.([]any)
	if !ok {
		l.fail(at, "there may be several, so each starts with [[%s]], in double brackets", at)
	}
	return items
}

func (l *loader) decodeListeners(listeners place, value any) {
	for i, item := range l.tables(listeners, value) {
		at := listeners.item(i)
		listener := Listener{Protocol: Milter}
		l.decodeTable(at, item, append(listener.keys(l.dir), l.rulesKey(at, &listener.Override.Actions)))
		if listener.Address.IsZero() && listener.Protocol == Milter {
			listener.Address = Default().Listeners[0].Address
		}
		l.fileListeners = append(l.fileListeners, listener)
	}
	if l.fileListeners != nil {
		l.config.Listeners = slices.Clone(l.fileListeners)
	}
}

func (l *loader) decodeDKIM(at place, value any) {
	for i, item := range l.tables(at, value) {
		var k DKIMKey
		l.decodeTable(at.item(i), item, k.keys(l.dir))
		l.config.DKIM = append(l.config.DKIM, k)
	}
}
