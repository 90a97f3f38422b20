package cxx

import (
	"slices"
	"testing"
)

func TestParts(t *testing.T) {
	for name, want := range map[string][]string{
		"get":                              {"get"},
		"db::Pool<a::b>::get":              {"db", "Pool", "get"},
		"(anonymous namespace)::Log::~Log": {"(anonymous namespace)", "Log", "~Log"},
		"Key::operator<":                   {"Key", "operator<"},
		"Ptr<int>::operator->":             {"Ptr", "operator->"},
		"Task::operator()":                 {"Task", "operator()"},
	} {
		if got := Parts(name); !slices.Equal(got, want) {
			t.Errorf("Parts(%q) = %q, want %q", name, got, want)
		}
	}
}

func TestSymbolInStdlib(t *testing.T) {
	for symbol, want := range map[string]bool{
		"_ZNSt5mutex4lockEv": true, "_ZNKSt6vectorIiSaIiEE4sizeEv": true, "_ZSt9terminatev": true, "_ZNSsC1Ev": true,
		"_ZZNSt9once_flag5_callEvE1x": true, "__cxa_throw": true, "_ZN9__gnu_cxx5__opsEv": true,
		"_ZN3app3getEi": false, "_Z4Stopv": false, "_ZN5Store3putEv": false, "Start": false,
	} {
		if got := SymbolInStdlib(symbol); got != want {
			t.Errorf("SymbolInStdlib(%q) = %v", symbol, got)
		}
	}
}

func TestScopeOfLocalStatic(t *testing.T) {
	if got := ScopeOfLocalStatic("_ZZN3app8Registry8instanceEvE4only"); !slices.Equal(got, []string{"app", "Registry"}) {
		t.Errorf("got %q", got)
	}
	if got := ScopeOfLocalStatic("_ZN3app4onlyE"); got != nil {
		t.Errorf("a variable of a namespace has the scope %q", got)
	}
}
