package pointsto

import "slices"

// liveNames finds the names that some store, call or query depends on.
func (u *unit) liveNames() []bool {
	live := make([]bool, u.names+1)
	for _, a := range u.args {
		live[a.value] = true
	}
	for _, r := range u.pointers {
		live[max(r.base, 0)] = true
	}
	markLive(u.ops, live)
	return live
}

// compacted gives a copy of u without the constraints that nothing depends on. Its names are
// numbered in order of first use.
func (u *unit) compacted() *unit {
	live := u.liveNames()
	c := &unit{names: int32(ownFrame), calls: slices.Clone(u.calls), args: slices.Clone(u.args), sites: u.sites, handles: u.handles, pointers: u.pointers}
	renamed := make([]name, u.names+1)
	renamed[ownFrame] = ownFrame
	rename := func(n *name) {
		if *n > 0 {
			if renamed[*n] == 0 {
				c.names++
				renamed[*n] = name(c.names)
			}
			*n = renamed[*n]
		}
	}
	c.ops = slices.Clone(slices.DeleteFunc(u.ops, func(o op) bool { return !o.needed(live) }))
	for i := range c.ops {
		if rename(&c.ops[i].a); c.ops[i].kind != opFold {
			rename(&c.ops[i].b)
		}
	}
	for i := range c.args {
		rename(&c.args[i].value)
	}
	for key, r := range u.pointers {
		rename(&r.base)
		u.pointers[key] = r
	}
	slices.SortFunc(u.flows, compareFlows)
	c.flows = slices.Clone(slices.Compact(u.flows))
	return c
}
