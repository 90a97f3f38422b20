package compile

import (
	"path/filepath"
	"strings"
)

// The flags of cl.exe that change what a source means, without the / or - that starts them.
var (
	// microsoftPairs have a value, which may be joined or follow.
	microsoftPairs = [][2]string{
		{"D", "-D"}, {"U", "-U"}, {"I", "-I"}, {"FI", "-include"}, {"Fo", "-o"}, {"external:I", "-isystem"}, {"imsvc", "-isystem"},
		{"winsysroot", "-Xmicrosoft-windows-sys-root"}, {"vctoolsdir", "-Xmicrosoft-visualc-tools-root"},
		{"winsdkdir", "-Xmicrosoft-windows-sdk-root"}, {"Xclang", "-Xclang"}, {"target", "-target"},
	}
	microsoftSwitches = map[string]string{
		"TP": "-xc++", "TC": "-xc", "J": "-funsigned-char", "X": "-nostdlibinc", "openmp": "-fopenmp",
		"MT": "-D_MT", "MTd": "-D_MT -D_DEBUG", "MD": "-D_MT -D_DLL", "MDd": "-D_MT -D_DLL -D_DEBUG",
		"arch:AVX": "-mavx", "arch:AVX2": "-mavx2", "arch:AVX512": "-march=skylake-avx512",
		"Zc:char8_t": "-fchar8_t", "Zc:char8_t-": "-fno-char8_t", "Zc:threadSafeInit-": "-fno-threadsafe-statics",
	}
	latestStandards = strings.NewReplacer("c++latest", "c++2b", "c++23preview", "c++2b", "clatest", "c2x")

	// microsoftProcessors names what the cl.exe in a folder of Visual Studio compiles for.
	microsoftProcessors = map[string]string{"x86": "i686", "arm64": "aarch64", "arm": "thumbv7"}
)

// fromMicrosoft turns the arguments of cl.exe or clang-cl into those of clang.
func fromMicrosoft(compiler, source string, words []string) []string {
	processor, ok := microsoftProcessors[strings.ToLower(filepath.Base(filepath.Dir(strings.ReplaceAll(compiler, `\`, "/"))))]
	if !ok {
		processor = "x86_64"
	}
	flags := []string{"--target=" + processor + "-pc-windows-msvc"}
	for i := 0; i < len(words); i++ {
		word := words[i]
		if word == source || len(word) < 2 || word[0] != '/' && word[0] != '-' {
			continue
		}
		switch name := word[1:]; {
		case name == "-" || name == "link": // files, or the linker's flags, follow
			return flags
		case microsoftSwitches[name] != "":
			flags = append(flags, strings.Fields(microsoftSwitches[name])...)
		case strings.HasPrefix(name, "std:"):
			flags = append(flags, "-std="+latestStandards.Replace(name[len("std:"):]))
		case strings.HasPrefix(name, "clang:"):
			flags = append(flags, name[len("clang:"):])
		case isHarmless(word): // clang-cl takes these too
			flags = append(flags, word)
		default:
			for _, pair := range microsoftPairs {
				if value, ok := strings.CutPrefix(name, pair[0]); ok {
					if value == "" && i+1 < len(words) {
						i++
						value = words[i]
					}
					flags = append(flags, pair[1], value)
				}
			}
		}
	}
	return flags
}
