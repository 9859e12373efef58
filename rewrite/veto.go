package rewrite

import "github.com/mimemend/mimemend/rewrite/internal/edit"

// veto returns the caller's reason against one of a repair's changes, or "".
func (m *mender) veto(p *part, r *repair) string {
	if m.policy.Veto == nil {
		return ""
	}
	for _, c := range r.fields {
		change := Change{InBody: !p.isRoot(), Field: c.Name, Value: string(c.Value), Added: c.Index == edit.NewField}
		if !change.Added {
			change.Field = p.header.Spelling(c.Index)
		}
		if why := m.policy.Veto(change); why != "" {
			return why
		}
	}
	if r.body != nil {
		return m.policy.Veto(Change{InBody: true})
	}
	return ""
}
