package compile

import (
	"maps"
	"regexp"
	"slices"
	"strings"
)

// macros maps the names that a compiler predefines, with their parameters, to their values.
type macros map[string]string

var definition = regexp.MustCompile(`(?m)^#define (\w+(?:\([\w,]*\))?) ?([^\r\n]*)`)

// parseMacros reads the output of -dM.
func parseMacros(text string) macros {
	m := macros{}
	for _, match := range definition.FindAllStringSubmatch(text, -1) {
		m[match[1]] = match[2]
	}
	return m
}

// defaultStandard gives the compiler's language standard where it is not clang's default, or "".
func (m macros) defaultStandard() string {
	if version, ok := m["__cplusplus"]; ok {
		return map[string]string{"201402L": "gnu++14", "202002L": "gnu++20"}[version]
	}
	return map[string]string{"202311L": "gnu2x"}[m["__STDC_VERSION__"]]
}

// standIn gives a target without an operating system that has the same sizes and byte order.
// With no macros to go by, it is the most common one of 32 bits.
func (m macros) standIn() []flag {
	bigEndian := m["__BYTE_ORDER__"] == "__ORDER_BIG_ENDIAN__"
	switch wide := m["__SIZEOF_POINTER__"] == "8"; {
	case m["__SIZEOF_INT__"] == "2":
		return []flag{{"--target=msp430-unknown-elf"}}
	case wide && bigEndian:
		return []flag{{"--target=powerpc64-unknown-elf"}}
	case wide:
		return []flag{{"--target=x86_64-unknown-elf"}}
	case bigEndian:
		return []flag{{"--target=powerpc-unknown-elf"}}
	}
	// Of clang's targets this one accepts the most letters in the constraints of inline assembly.
	return []flag{{"--target=i686-unknown-elf"}, {"-malign-double"}}
}

// abi gives the flags for the choices that a compiler makes without being told.
func (m macros) abi() []flag {
	flags := []flag{{"-fsigned-char"}}
	if m["__CHAR_UNSIGNED__"] != "" {
		flags[0] = flag{"-funsigned-char"}
	}
	if m["__ARM_SIZEOF_MINIMAL_ENUM"] == "1" {
		flags = append(flags, flag{"-fshort-enums"})
	}
	if m["__SIZEOF_WCHAR_T__"] == "2" {
		flags = append(flags, flag{"-fshort-wchar"})
	}
	return flags
}

var (
	// integerMacro matches what <stdint.h> is made of. Compilers differ there even for one target:
	// on ARM, int32_t is a long to GCC and an int to clang.
	integerMacro = regexp.MustCompile(`^__(U?INT(\d+|_FAST\d+|_LEAST\d+|PTR|MAX)|WINT|SIG_ATOMIC)_(TYPE__|MAX__|MIN__|WIDTH__|C\()`)

	// compilerMacro matches what describes the compiler or its flags, and not the target.
	compilerMacro = regexp.MustCompile(`^(__(cpp_|has_|STDC|GNU|GXX|GCC|clang|llvm|BUILTIN_|SIZEOF_|FLT|DBL|LDBL|BFLT|DEC|FLOAT128|` +
		`BITINT|EXCEPTIONS|DEPRECATED|NO_INLINE|OPTIMIZE|SSP|PI[CE]_|pi[ce]_|CET_|SEG_|FLASH|MEMX|HAVE_SPEC|GLIBCXX_)|` +
		`_(FORTIFY_SOURCE|STDC_PREDEF_H)$)|(FRACT|ACCUM)_|_[FI]BIT__$`)

	// standInMacro matches what would give away a stand-in's processor.
	standInMacro = regexp.MustCompile(`(?i)i[36]86|x86|amd64|pentium|k8|sse|mmx|fxsr|ppc|powerpc|_ARCH_|msp430|__SEG_|float128`)
)

// changesFrom gives the flags that turn clang's macros into the compiler's, as far as they describe the target.
func (m macros) changesFrom(clangs macros, standsIn bool) (flags []flag) {
	for _, name := range slices.Sorted(maps.Keys(m)) {
		value, known := clangs[name]
		if integerMacro.MatchString(name) && value != m[name] || !known && !compilerMacro.MatchString(name) {
			plain, _, _ := strings.Cut(name, "(")
			flags = append(flags, flag{"-U", plain}, flag{"-D", name + "=" + m[name]})
		}
	}
	for _, name := range slices.Sorted(maps.Keys(clangs)) {
		if _, known := m[name]; standsIn && !known && standInMacro.MatchString(name) {
			flags = append(flags, flag{"-U", name})
		}
	}
	return flags
}
