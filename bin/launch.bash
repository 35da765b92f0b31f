# shellcheck shell=bash
# What the scripts beside it share: finding Java and the jars. They source this file with
# $home set to the checkout or the unpacked distribution.

fail() {
  printf 'txkv: %s\n' "$1" >&2
  exit 1
}

# Sets $java, its $java_version, and its $java_build, such as 17.0.15.
find_java() {
  if [[ -n ${JAVA_HOME:-} ]]; then
    java=$JAVA_HOME/bin/java
    [[ -x $java ]] || fail "JAVA_HOME is $JAVA_HOME, which has no bin/java"
  else
    java=$(command -v java) || fail "no Java found: install Java 17 or newer, or set JAVA_HOME"
  fi
  local real text='' pattern='(JAVA_VERSION=|version )"((1\.)?([0-9]+)[0-9._]*)'
  real=$(readlink -f "$java" 2>/dev/null) || real=$java
  # Reading the release file is much quicker than asking Java.
  if [[ -r ${real%/bin/java}/release ]]; then text=$(<"${real%/bin/java}/release"); fi
  [[ $text =~ $pattern ]] || text=$("$java" -version 2>&1) || true
  [[ $text =~ $pattern ]] || fail "$java does not run: install Java 17 or newer"
  java_build=${BASH_REMATCH[2]}
  java_version=${BASH_REMATCH[4]}
  ((java_version >= 17)) || fail "$java is Java $java_version, and txkv needs 17 or newer"
}

# Sets a module's $jars, their $classpath, and the place of their class $archive.
find_jars() {
  local module=$1 target=$home/$1/target
  if [[ -d $home/lib ]]; then
    jars=("$home"/lib/*.jar)
  elif [[ -f $target/classpath ]]; then
    IFS=: read -r -a jars <"$target/classpath" || true
    jars=("txkv-$module.jar" "${jars[@]}")
    jars=("${jars[@]/#/"$target"/}")
  else
    fail "not built yet: run 'make build' in $home"
  fi
  printf -v classpath '%s:' "${jars[@]}"
  classpath=${classpath%:}
  archive=${jars[0]%/*}/java-$java_build.jsa
}

# Adds to $options the archive that txkv-warm made. A stale one would be slower than none.
use_class_archive() {
  local jar
  for jar in "${jars[@]}"; do
    [[ $archive -nt $jar ]] || return 0
  done
  options+=("-XX:SharedArchiveFile=$archive" '-Xlog:cds*=off:stderr')
  if ((java_version >= 25)); then options+=('-Xlog:aot*=off:stderr'); fi
}

# Java decodes arguments and file names by the locale, and in ASCII would mangle all others.
escape_ascii_locale() {
  case $(locale charmap 2>/dev/null) in
    '' | ANSI_X3.4-1968 | *ASCII) export LC_ALL=C.UTF-8 ;;
  esac
}

# Adds to $options the collector $1, unless the user chose one: Java refuses to have two.
prefer_collector() {
  local chosen="${TXKV_JAVA_OPTS:-} ${JDK_JAVA_OPTIONS:-} ${JAVA_TOOL_OPTIONS:-}"
  [[ $chosen =~ -XX:\+Use(Serial|Parallel|G1|Z|Shenandoah|Epsilon)GC ]] || options+=("-XX:+Use$1")
}

# For a process that holds a store. Indexes get up to half of memory, and the page cache the rest.
# A heap that starts small would have to be collected in full several times during a recovery.
tune_for_throughput() {
  # The indexes are arrays of numbers, which G1 tidies a few at a time. The parallel collector is a
  # little faster, but now and then moves them all in one pause.
  prefer_collector G1GC
  options+=(-XX:InitialRAMPercentage=8 -XX:MaxRAMPercentage=50 -XX:+ExitOnOutOfMemoryError)
  # A large young generation takes memory from the page cache, and each of its pages stalls the first
  # thread to touch it. What survives one collection is index, and is not worth copying again.
  if [[ ${options[*]} == *UseG1GC* ]]; then
    options+=(-XX:MaxGCPauseMillis=20 -XX:MaxTenuringThreshold=1 -XX:+UnlockExperimentalVMOptions)
    options+=(-XX:G1NewSizePercent=1 -XX:G1MaxNewSizePercent=15)
  fi
  # By default the compiler inlines so much of a transaction that warming up takes twice as long.
  options+=(-XX:InlineSmallCode=1000 -XX:MaxInlineLevel=9)
  # A search of an index misses the TLB at nearly every step, unless the heap has huge pages.
  local modes=/sys/kernel/mm/transparent_hugepage/enabled
  if [[ -r $modes && $(<"$modes") == *'[madvise]'* ]]; then options+=(-XX:+UseTransparentHugePages); fi
}

# Finds Java and a module's jars, and sets the $options that every command needs.
prepare() {
  find_java
  find_jars "$1"
  escape_ascii_locale
  options=(
    "-Dtxkv.home=$home" -Dfile.encoding=UTF-8 -Dstdout.encoding=UTF-8 -Dstderr.encoding=UTF-8
    # Standard output is for results.
    -Xlog:disable -Xlog:all=warning:stderr -XX:+DisplayVMOutputToStderr
    # Sampling the JVM's counters would wake an idle server, and a kill would leave them in /tmp.
    -XX:-UsePerfData
  )
  if ((java_version >= 22)); then options+=(--enable-native-access=ALL-UNNAMED); fi
  if ((java_version >= 23)); then options+=(--sun-misc-unsafe-memory-access=allow); fi
}

# Replaces this shell with the main class $1. The user's options come last, so they win.
launch() {
  local user_options
  read -r -d '' -a user_options <<<"${TXKV_JAVA_OPTS:-}" || true
  exec "$java" "${options[@]}" "${user_options[@]}" -cp "$classpath" "$@"
}
