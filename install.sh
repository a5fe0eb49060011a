#!/bin/sh
# Installs nasmserver system-wide, from an unzipped bundle or a built checkout.
#
# Each run makes a new folder in /opt/nasmserver/releases and then turns the symlink "current" to it. A running server
# reads its own release for every new worker, so a release is never changed, and goes only when nothing runs from it.
set -eu
umask 022
PATH=$PATH:/usr/sbin:/sbin

ACCOUNT=nasmserver
UNIT_MARK='# The installer rewrites this file. Make your changes with: systemctl edit nasmserver'

usage() {
  cat <<END
Usage: $0 [--root DIR] [--uninstall]

Installs or updates nasmserver. An existing config and site are never overwritten.

  --root DIR    put the same tree under DIR, which needs no root
  --uninstall   remove the program, and keep the config, the site and the logs
END
}

fail() {
  printf 'install: %s\n' "$*" >&2
  exit 1
}

read_arguments() {
  action=install_all
  root=/
  while [ $# -gt 0 ]; do
    case $1 in
      --root) root=${2-} && if [ $# -gt 1 ]; then shift; fi ;;
      --root=*) root=${1#*=} ;;
      --uninstall) action=uninstall_all ;;
      -h | --help) usage && exit 0 ;;
      *) fail "unknown argument '$1'. Run '$0 --help' for the options." ;;
    esac
    shift
  done
  [ -n "$root" ] || fail '--root needs a folder.'
  root=$(readlink -m -- "$root")
  case $root in
    *[\"\'\\%\$[:cntrl:]]*) fail "the config and the unit cannot name a folder with quotes, \\, % or \$: $root" ;;
  esac

  prefix=${root%/}
  home=$prefix/opt/nasmserver
  config=$home/config.cfg
  site=$prefix/var/www/nasmserver
  logs=$prefix/var/log/nasmserver
  run=$prefix/run/nasmserver
  command=$prefix/usr/local/bin/nasmserver
  unit=$prefix/etc/systemd/system/nasmserver.service
}

is_system_wide() { [ -z "$prefix" ]; }
runs_systemd() { is_system_wide && [ -d /run/systemd/system ]; }
is_present() { [ -e "$1" ] || [ -L "$1" ]; }
# The original came without a unit, so its users wrote their own.
has_foreign_unit() { is_present "$unit" && ! grep -qsxF "$UNIT_MARK" "$unit"; }

check_rights() {
  if is_system_wide && [ "$(id -u)" != 0 ]; then
    fail 'this needs root. Run it with sudo, or give --root DIR to use a folder of your own.'
  fi
  for folder in "$@"; do
    while ! is_present "$folder"; do folder=$(dirname "$folder"); done
    if [ ! -d "$folder" ] || [ ! -w "$folder" ]; then fail "cannot write to the folder $folder. Nothing was changed."; fi
  done
}

check_source() {
  source=$(dirname "$(readlink -f -- "$0")")
  version=$("$source/nasmserver" --version) ||
    fail 'the program does not run here. A bundle needs its own architecture and glibc 2.28 or later. Nothing was changed.'
  version=${version#*/}
}

# Writes standard input to a file that is never seen half-written, or with a wider mode than the one given.
write_file() {
  rm -f "$2.new"
  (umask 077 && cat >"$2.new")
  chmod "$1" "$2.new"
  mv -fT "$2.new" "$2"
}

write_symlink() {
  ln -sfT "$1" "$2.new"
  mv -fT "$2.new" "$2"
}

add_release() {
  release=$(mktemp -d "$home/releases/$version-XXXXXX")
  cp "$source/nasmserver" "$source/env.example" "$source/LICENSE" "$release/"
  cp -R "$source/www" "$source/docs" "$release/"
  cp "$0" "$release/install"
  if [ -d "$source/lib" ]; then
    cp -R "$source/lib" "$release/"
  else
    mkdir "$release/lib"
    find "$source/dist/" "$source/package.json" -maxdepth 1 -type f -exec cp -t "$release/lib" {} +
    # The service would not find a Node that is not the system's, such as one of nvm's.
    node=$(node --print process.execPath)
    case $node in /usr/bin/* | /usr/local/bin/*) ;; *) cp "$node" "$release/lib/node" ;; esac
  fi
  chmod -R u=rwX,go=rX "$release"
  "$release/nasmserver" --version >/dev/null || fail "the program does not run from $home. The old version stays."
  sync -f "$release"
}

add_config() {
  if ! is_present "$config"; then
    # The paths go through the environment, where no character means anything to awk.
    site=$site logs=$logs awk '
      NR == 1 { $0 = "# nasmserver settings. After a change: sudo systemctl reload nasmserver" }
      { sub(/\.\/nasmserver/, "sudo nasmserver") }
      /^DOCUMENT_ROOT=/ { $0 = "DOCUMENT_ROOT=\"" ENVIRON["site"] "\"" }
      /^#LOG_FILE=/ { $0 = "LOG_FILE=\"" ENVIRON["logs"] "/request.log\"" }
      /^#LOG_MAX_SIZE=/ { $0 = "LOG_MAX_SIZE=16M" }
      { print }' "$release/env.example" | write_file 640 "$config"
  fi
  if is_system_wide; then chgrp "$ACCOUNT" "$config"; fi
  chmod g=r,o= "$config"
}

add_site() {
  if is_present "$site"; then return; fi
  mkdir -p "$(dirname "$site")"
  rm -rf "$site.installing"
  cp -R "$release/www" "$site.installing"
  mv -T "$site.installing" "$site"
}

add_logs() {
  # The original let anyone write here, so no symlink in the folder is followed.
  mkdir -p "$logs"
  chmod 750 "$logs"
  is_present "$logs/request.log" || (set -C && : >"$logs/request.log")
  find "$logs/" -type f -exec chmod g-w,o= {} +
  if is_system_wide; then chown -hR "$ACCOUNT:$ACCOUNT" "$logs/"; fi
}

add_account() {
  if ! getent group "$ACCOUNT" >/dev/null; then groupadd --system "$ACCOUNT"; fi
  if ! getent passwd "$ACCOUNT" >/dev/null; then
    useradd --system --gid "$ACCOUNT" --no-create-home --home-dir /nonexistent --shell /usr/sbin/nologin "$ACCOUNT"
  fi
}

add_command() {
  write_file 755 "$home/nasmserver" <<END
#!/bin/sh
exec '$home/current/nasmserver' --service-config '$config' --service-socket '$run/control' \\
  --service-folder '$site' "\$@"
END
  write_symlink "$home/nasmserver" "$command"
}

add_unit() {
  if has_foreign_unit; then
    unit=$home/nasmserver.service
    echo "Kept your own nasmserver.service. To use the hardened one, copy $unit over it."
  fi
  prefix=$prefix awk -F @PREFIX@ -v mark="$UNIT_MARK" '
    BEGIN { OFS = ENVIRON["prefix"]; print mark }
    NF > 1 { $1 = $1 }
    { print }' "$release/lib/nasmserver.service" | write_file 644 "$unit"
  if runs_systemd; then systemctl daemon-reload; fi
}

is_in_use() {
  cat /proc/[0-9]*/cmdline 2>/dev/null | tr '\0' '\n' | grep -a '/lib/cli\.js$' | grep -qF "$(readlink -m "$1")/"
}

remove_old_programs() {
  for old in "$home"/releases/*; do
    if [ "$old" != "$release" ] && ! is_in_use "$old"; then rm -rf "$old"; fi
  done
  remove_original
}

remove_original() { rm -rf "$home/nasmserver-bin" "$home/libs"; }

install_all() {
  check_source
  check_rights "$home" "$logs" "$(dirname "$command")" "$(dirname "$unit")"
  is_present "$site" || check_rights "$site"

  mkdir -p "$home/releases" "$(dirname "$command")" "$(dirname "$unit")"
  exec 9<"$home"
  flock --nonblock 9 || fail 'another installation is under way.'
  is_update=false
  if is_present "$home/nasmserver"; then is_update=true; fi
  add_release
  # systemd makes the folder for the service's socket, but only at its usual place.
  if is_system_wide; then add_account; else mkdir -p "$run"; fi
  add_config
  add_site
  add_logs
  write_symlink "releases/${release##*/}" "$home/current"
  add_command
  add_unit
  remove_old_programs
  if "$is_update"; then report_update; else report_installation; fi
}

report_update() {
  restart='stop it and start it again'
  if is_system_wide; then restart='sudo systemctl restart nasmserver'; fi
  cat <<END
Updated nasmserver to $version. Your config and your site are as they were.
A server that is running keeps the old version until you restart it: $restart
The manual is in $home/current/docs
END
}

report_installation() {
  cat <<END
Installed nasmserver $version.

  Command  $command
  Config   $config
  Site     $site
  Log      $logs/request.log
  Unit     $unit
  Manual   $home/current/docs

END
  if is_system_wide; then
    echo 'To start it now and at every boot: sudo systemctl enable --now nasmserver'
    echo 'To run it in this terminal:        sudo nasmserver'
    echo "Only root and the user $ACCOUNT can read the config and write the log."
  else
    echo 'Run the command above to start it.'
  fi
}

uninstall_all() {
  is_present "$home/nasmserver" || is_present "$home/releases" || fail "nasmserver is not installed in $home."
  check_rights "$home" "$(dirname "$command")" "$(dirname "$unit")"
  if runs_systemd && [ -f "$unit" ]; then systemctl disable --now nasmserver; fi
  if is_in_use "$home/releases"; then fail "a server still runs from $home. Stop it, and run this again."; fi

  if [ "$(readlink "$command")" = "$home/nasmserver" ]; then rm "$command"; fi
  has_foreign_unit || rm -f "$unit"
  rm -rf "$home/nasmserver" "$home/nasmserver.service" "$home/current" "$home/releases"
  remove_original
  if runs_systemd; then systemctl daemon-reload; fi
  echo "Removed nasmserver. Kept $config, $site and $logs."
}

read_arguments "$@"
"$action"
