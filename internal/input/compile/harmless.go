package compile

import (
	"regexp"
	"slices"
	"strings"
)

// A database may come from a stranger's pull request, and clang has many flags that load code or
// write files. So of a build's flags only those listed here reach clang. Each changes what a source
// means, and can at most make clang read a file.
var (
	harmlessFlags = strings.Fields(`-ansi --ansi -pthread -pthreads -trigraphs -undef -ObjC -ObjC++ -EB -EL
		-nostdinc -nostdinc++ -nostdlibinc -nobuiltininc -no-canonical-prefixes -traditional-cpp`)

	// harmlessSettings are joined to a value by "=".
	harmlessSettings = strings.Fields(`--target -stdlib --stdlib --gcc-toolchain --gcc-install-dir --gcc-triple`)

	// languageOptions follow -f or -fno-, and may have a value.
	languageOptions = strings.Fields(`
		access-control aligned-allocation aligned-new allow-half-arguments-and-returns apple-kext apple-pragma-pack
		application-extension asm asm-blocks async-exceptions blocks borland-extensions bracket-depth builtin c++-abi
		c++-static-destructors char8_t check-new clang-abi-compat common constant-cfstrings constant-string-class
		constexpr-depth constexpr-steps coroutines coroutines-ts cxx-exceptions declspec define-target-os-macros defer-ts
		delayed-template-parsing delete-null-pointer-checks digraphs dollars-in-identifiers double-square-bracket-attributes
		dwarf-exceptions elide-constructors emulated-tls enable-matrix exceptions exec-charset experimental-library
		experimental-relative-c++-abi-vtables fast-math finite-math-only fixed-point freestanding gnu-inline-asm gnu-keywords
		gnu-runtime gnu89-inline gnuc-version heinous-gnu-extensions honor-infinities honor-nans hosted input-charset
		knr-functions lax-vector-conversions macro-prefix-map math-errno max-type-align ms-compatibility
		ms-compatibility-version ms-define-stdc ms-extensions ms-volatile msc-version named-loops native-half-type
		new-alignment next-runtime objc-abi-version objc-arc objc-arc-exceptions objc-exceptions objc-runtime objc-weak
		openmp openmp-simd openmp-version operator-arrow-depth operator-names pack-struct pascal-strings
		pcc-struct-return pic PIC pie PIE raw-string-literals reg-struct-return relaxed-template-template-args ropi rtti
		rtti-data rwpi seh-exceptions short-enums short-wchar signed-bitfields signed-char sized-deallocation
		sjlj-exceptions stack-protector stack-protector-all stack-protector-strong standalone-debug strict-flex-arrays
		strict-overflow strict-return template-depth threadsafe-statics trigraphs unsigned-char use-cxa-atexit
		visibility visibility-inlines-hidden visibility-ms-compat wasm-exceptions wrapv wrapv-pointer writable-strings
		xl-pragma-pack zos-extensions zvector cf-protection`)

	// numberedOption matches the options of the language that end in a name or a number.
	numberedOption = regexp.MustCompile(`^(builtin-\w+|(template|constexpr)-depth-\d+)$`)

	// machineOption matches a choice of processor or ABI, whose value is never a path.
	machineOption = regexp.MustCompile(`^-m[\w.+-]+(=[\w.+,:=-]+)?$`)

	// plainName matches a target. Clang reads flags from a file named after it, so it must be no path.
	plainName = regexp.MustCompile(`^[\w.+-]+$`)

	// notMachine starts the flags that only look like machine options.
	notMachine = strings.Fields(`-mllvm -mmlir -module -migrate -mt-migrate -multi -main-file-name -mlink-`)
)

// isHarmless reports whether a build may give clang a flag that is one word.
func isHarmless(word string) bool {
	name, _, hasValue := strings.Cut(word, "=")
	return slices.Contains(harmlessFlags, word) || hasValue && slices.Contains(harmlessSettings, name) ||
		isLanguageOption(word) || isMachineOption(word)
}

func isLanguageOption(word string) bool {
	name, _, _ := strings.Cut(word, "=")
	name, ok := strings.CutPrefix(name, "-f")
	name = strings.TrimPrefix(name, "no-")
	return ok && (slices.Contains(languageOptions, name) || numberedOption.MatchString(name))
}

func isMachineOption(word string) bool {
	return machineOption.MatchString(word) && !hasAnyPrefix(word, notMachine)
}

// isHarmlessInternal is isHarmless for what follows -Xclang, where -m starts other things.
func isHarmlessInternal(word string) bool {
	return isLanguageOption(word) || word == "-opaque-pointers" || word == "-no-opaque-pointers"
}

// namesResponseFile reports whether clang could read more flags from a part of word. Its driver
// splits a flag from its value for the compiler proper, which expands any word that starts with @.
func namesResponseFile(word string) bool {
	return strings.HasPrefix(word, "@") || strings.Contains(word, "=@") || strings.Contains(word, ",@")
}

func hasAnyPrefix(word string, prefixes []string) bool {
	return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(word, prefix) })
}
