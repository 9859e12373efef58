package rewrite

import (
	"regexp"
	"strings"
	"testing"
)

func TestRuleTable(t *testing.T) {
	id, section := regexp.MustCompile(`^[a-z0-9]+(-[a-z0-9]+)*$`), regexp.MustCompile(`^RFC \d+ §[\d.]+$`)
	seen := map[RuleID]bool{}
	for i, entry := range ruleTable {
		if entry.rule != 1<<i {
			t.Errorf("%s is out of place", entry.ID)
		}
		if seen[entry.ID] || !id.MatchString(string(entry.ID)) || !section.MatchString(entry.Section) || entry.Summary == "" || entry.Remedy == "" {
			t.Errorf("bad entry %+v", entry.Rule)
		}
		if entry.ID.IsLimit() != strings.HasPrefix(string(entry.ID), "limit-") {
			t.Errorf("%s.IsLimit() = %v", entry.ID, entry.ID.IsLimit())
		}
		seen[entry.ID] = true
	}
}
