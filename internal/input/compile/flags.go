package compile

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
)

// A flag is the words that make one option. They are kept or dropped together, so that no value
// is ever read as a flag.
type flag []string

// The flags of GCC and clang, by what becomes of them. Any other flag is kept if the user typed
// it, and a build's only if it is harmless.
var (
	// searchFlags add a folder to the include path.
	searchFlags = strings.Fields(`-I -isystem-after -isystem -iquote -idirafter -cxx-isystem`)

	// pathFlags name a file or a folder that clang only reads.
	pathFlags = slices.Concat(searchFlags, strings.Fields(`-F -imacros -isysroot --sysroot -iprefix -iwithprefixbefore
		-iwithprefix -iwithsysroot -iframeworkwithsysroot -iframework -ivfsoverlay -resource-dir -stdlib++-isystem
		-Xmicrosoft-windows-sys-root -Xmicrosoft-visualc-tools-root -Xmicrosoft-windows-sdk-root`))

	// wordFlags are followed by a word that is no path.
	wordFlags = strings.Fields(`-D -U -target -mthread-model -meabi`)

	// longNames are other spellings of flags with a value.
	longNames = map[string]string{
		"--output": "-o", "--language": "-x", "--include": "-include", "--imacros": "-imacros", "--define-macro": "-D",
		"--undefine-macro": "-U", "--include-directory": "-I", "--include-directory-after": "-idirafter", "--specs": "-specs",
	}

	// actedOn are followed by a value that the translation itself uses.
	actedOn = strings.Fields(`-o -x -include-pch -include -specs`)

	// joinable may have their value in the same word. Where one starts another, the longer comes first.
	joinable = slices.Concat(pathFlags, actedOn, []string{"-D", "-U"})

	// typedWithValue are followed by their value, and kept only if the user typed them.
	typedWithValue = strings.Fields(`-A -B -working-directory`)

	// droppedWithValue are followed by their value.
	droppedWithValue = strings.Fields(`-MF -MT -MQ -MJ -L -l -T -u -z -e -G -Xlinker -Xassembler -Xanalyzer -mllvm -mmlir
		--param -aux-info -dumpbase -dumpbase-ext -dumpdir -wrapper -imultilib -imultiarch -framework
		-undefined -compatibility_version -current_version -install_name -rpath -serialize-diagnostics --serialize-diagnostics -dependency-file
		-dependency-dot -module-dependency-dir -index-store-path -index-unit-output-path -gen-cdb-fragment-path
		-fdebug-compilation-dir -load -plugin -add-plugin -header-include-file -diagnostic-log-file -opt-record-file`)

	dropped = strings.Fields(`-- -c -S -E -w -v -H -P -p -pg -### -pipe -coverage --coverage
		-emit-llvm -emit-ast -fsyntax-only --analyze -fno-integrated-cc1 -fno-integrated-as -no-integrated-as`)

	droppedPrefixes = slices.Concat(
		// They concern warnings, debug info, other outputs and the linker.
		strings.Fields(`-W -R -pedantic --pedantic -g -M -l -L --param= --driver-mode=
			-fdiagnostics- -fcolor-diagnostics -fmessage-length -ferror-limit -fmax-errors -fuse-ld`),
		// They write files.
		strings.Fields(`-save-temps --save-temps -save-stats --save-stats -ftime- -fdump- -fopt-info -fstack-usage
			-fcallgraph-info -fsave-optimization-record -foptimization-record- -fcrash-diagnostics -fproc-stat-report
			-fmodules-cache-path -fmodule-output -fmodule-mapper -fmodules-ts -fdeps- -fthin-link-bitcode -stats-file
			--write-dependencies --write-user-dependencies -fpch- -fno-pch-`),
		// They add code that is not the user's, or load code into the compiler.
		strings.Fields(`-fsanitize -fno-sanitize -fprofile- -fcs-profile- -fauto-profile -fmemory-profile -fcoverage-
			-ftest-coverage -finstrument- -fxray- -ftrivial-auto-var-init -fplugin -fpass-plugin`),
		// They belong to link-time optimisation.
		strings.Fields(`-flto -fno-lto -ffat-lto-objects -fembed-bitcode -fthinlto- -fsplit-lto-unit
			-fwhole-program -fvirtual-function-elimination`),
	)

	// draftStandards gives names that older clangs know too.
	draftStandards = strings.NewReplacer("++23", "++2b", "++26", "++2c", "c23", "c2x", "gnu23", "gnu2x")
)

// A translation turns a build's flags into those of a Command.
type translation struct {
	*Command
	level     string // of optimisation: what follows -O, or "1" for a bare one
	fromUser  bool   // the build's own flags are done
	cxxDriver bool
	hasArch   bool
	notCode   bool
}

// add translates flags, and returns the words that are none.
func (t *translation) add(words []string) (files []string, err error) {
	for len(words) > 0 {
		word := words[0]
		words = words[1:]
		switch {
		case strings.HasPrefix(word, "-Wp,"):
			words = slices.Concat(preprocessorFlags(word), words)
		case word == "-Xpreprocessor":
		case word == "-Xclang":
			words = t.addInternal(words)
		case strings.HasPrefix(word, "-Xclang="):
			words = t.addInternal(slices.Concat([]string{word[len("-Xclang="):]}, words))
		case strings.HasSuffix(word, ".modmap"): // CMake writes it only during the build
		case strings.HasPrefix(word, "@"):
			return nil, fmt.Errorf("the response file %s is missing", word[1:])
		case !strings.HasPrefix(word, "-"):
			files = append(files, word)
		case !takesValue(word):
			t.addJoined(word)
		case len(words) == 0:
			return nil, fmt.Errorf("the compiler flag %s lacks its value", word)
		default:
			t.addPair(word, words[0])
			words = words[1:]
		}
	}
	return files, nil
}

func takesValue(name string) bool {
	listed := func(names []string) bool { return slices.Contains(names, name) }
	return longNames[name] != "" || name == "-arch" || strings.HasPrefix(name, "-Xarch_") ||
		slices.ContainsFunc([][]string{pathFlags, wordFlags, actedOn, typedWithValue, droppedWithValue}, listed)
}

func (t *translation) keep(words ...string) {
	if t.fromUser {
		t.typed = append(t.typed, words)
	} else {
		t.flags = append(t.flags, words)
	}
}

func (t *translation) addPair(name, value string) {
	name = cmp.Or(longNames[name], name)
	if strings.HasPrefix(value, "@") {
		if name != "-include" && !slices.Contains(pathFlags, name) {
			return
		}
		value = "./" + value // or clang would read more flags from the rest of the name
	}
	switch {
	case value == "": // in a response file it may vanish, and the next word take its place
	case (name == "-target" || name == "-arch") && !plainName.MatchString(value):
	case name == "-o":
		t.Output = value
	case name == "-x" && value == strings.ToLower(value): // Intel's -xHost names a processor
		t.language = value
	case name == "-include":
		t.keep(includeFlag(value)...)
	case name == "-include-pch":
		t.precompiled = value
	case name == "-specs":
		t.specs = append(t.specs, value)
	case name == "-arch" && !t.hasArch: // bitcode is for one processor
		t.keep(name, value)
		t.hasArch = true
	case slices.Contains(pathFlags, name), slices.Contains(wordFlags, name), t.fromUser && slices.Contains(typedWithValue, name):
		t.keep(name, value)
	}
}

// includeFlag goes past the driver, which would prefer a precompiled header that another compiler wrote.
func includeFlag(header string) flag { return flag{"-Xclang", "-include", "-Xclang", header} }

// cutValue splits a flag from the value that is joined to it.
func cutValue(word string) (name, value string, ok bool) {
	name, value, ok = strings.Cut(word, "=")
	if ok && (longNames[name] != "" || slices.Contains([]string{"--sysroot", "-resource-dir", "-specs"}, name)) {
		return name, value, true
	}
	for _, name := range joinable {
		if value, ok := strings.CutPrefix(word, name); ok {
			return name, value, true
		}
	}
	return "", "", false
}

func (t *translation) addJoined(word string) {
	if triple, ok := strings.CutPrefix(word, "--target="); ok && !plainName.MatchString(triple) {
		return
	}
	if name, value, ok := cutValue(word); ok {
		t.addPair(name, value)
		return
	}
	switch {
	case word == "-cc1": // a recorded child of a command that is listed too
		t.notCode = true
	case word == "-O":
		t.level = "1"
	case strings.HasPrefix(word, "-O") && !strings.HasPrefix(word, "-ObjC"):
		t.level = word[2:]
	case namesResponseFile(word) && !t.fromUser:
	case strings.HasPrefix(word, "-std="), strings.HasPrefix(word, "--std="):
		t.keep("-" + draftStandards.Replace(strings.TrimLeft(word, "-")))
	case isHarmless(word), t.fromUser && !isDropped(word):
		t.keep(word)
	}
}

func isDropped(word string) bool {
	return slices.Contains(dropped, word) || hasAnyPrefix(word, droppedPrefixes)
}

// addInternal translates what follows -Xclang, and returns the rest.
func (t *translation) addInternal(words []string) []string {
	if len(words) == 0 {
		return nil
	}
	word, rest := words[0], words[1:]
	hasValue := takesValue(word) || strings.HasPrefix(word, "-plugin-arg-")
	optimises := strings.HasPrefix(word, "-O") || strings.HasPrefix(word, "-disable-llvm-")
	switch {
	case hasValue && len(rest) >= 2 && rest[0] == "-Xclang":
		t.addPair(word, rest[1])
		return rest[2:]
	case word == "-emit-pch":
		t.notCode = true
	case isHarmlessInternal(word) && !namesResponseFile(word), t.fromUser && !isDropped(word) && !optimises:
		t.keep("-Xclang", word)
	}
	return rest
}

// preprocessorFlags unpacks -Wp,A,B. There, unlike in the driver, -MD and -MMD name a file.
func preprocessorFlags(packed string) []string {
	flags := strings.Split(packed, ",")[1:]
	for i, flag := range flags {
		if (flag == "-MD" || flag == "-MMD") && i+1 < len(flags) {
			flags[i] = "-MF"
		}
	}
	return flags
}

func (t *translation) finish() {
	if t.language == "" || t.language == "none" {
		if t.language = languages[filepath.Ext(t.Source)]; t.language == "c" && t.cxxDriver {
			t.language = "c++"
		}
	}
	// One list of typed flags serves C and C++ sources, so a standard applies to its own language only.
	ofOtherLanguage := func(f flag) bool {
		return strings.HasPrefix(f[0], "-std=") && strings.Contains(f[0], "++") != t.isCXX()
	}
	t.flags, t.typed = slices.DeleteFunc(t.flags, ofOtherLanguage), slices.DeleteFunc(t.typed, ofOtherLanguage)
	if t.level == "" || t.level == "0" {
		return
	}
	// The source must take the branches that it takes in the build. The C library need not:
	// its checking wrappers would only hide the functions that the analysis knows.
	t.keep("-D", "__OPTIMIZE__=1")
	t.keep("-U", "_FORTIFY_SOURCE")
	if t.level == "s" || t.level == "z" {
		t.keep("-D", "__OPTIMIZE_SIZE__=1")
	}
}

func (c *Command) isCXX() bool { return strings.Contains(c.language, "++") }
