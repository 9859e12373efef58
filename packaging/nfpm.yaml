# Read by packaging/build, in a folder where it has gathered these files.
name: mimemend
version: ${VERSION}
arch: ${ARCH}
platform: linux
section: mail
priority: optional
maintainer: ${MAINTAINER}
homepage: https://github.com/mimemend/mimemend
license: MIT
description: |-
  milter and SMTP gateway that mends broken mail in flight
  mimemend repairs encoded-words, MIME parameters and transfer encodings, and
  downgrades UTF-8 mail for old receivers. Clean mail passes byte for byte.
umask: 0o022

contents:
  - {src: mimemend, dst: /usr/bin/mimemend}
  - {dst: /etc/mimemend, type: dir}
  - {src: packaging/mimemend.toml, dst: /etc/mimemend/mimemend.toml, type: config|noreplace}
  - {src: man/*.1.gz, dst: /usr/share/man/man1/}
  - {src: man/*.5.gz, dst: /usr/share/man/man5/}
  - {src: doc, dst: /usr/share/doc/mimemend, type: tree}
  - {src: completions/bash, dst: /usr/share/bash-completion/completions/mimemend}
  - {src: completions/fish, dst: /usr/share/fish/vendor_completions.d/mimemend.fish}

  - {packager: deb, src: completions/zsh, dst: /usr/share/zsh/vendor-completions/_mimemend}
  - {packager: deb, src: systemd/mimemend.*, dst: /lib/systemd/system/}
  - {packager: deb, src: changelog.gz, dst: /usr/share/doc/mimemend/changelog.gz}
  - {packager: deb, src: packaging/lintian-overrides, dst: /usr/share/lintian/overrides/mimemend}

  - {packager: rpm, src: completions/zsh, dst: /usr/share/zsh/site-functions/_mimemend}
  - {packager: rpm, src: systemd/mimemend.*, dst: /usr/lib/systemd/system/}
  - {packager: rpm, src: doc/copyright, dst: /usr/share/licenses/mimemend/LICENSE, type: license}

scripts:
  postinstall: packaging/postinstall
  preremove: packaging/preremove
  postremove: packaging/postremove

overrides:
  deb:
    depends: [passwd]
  rpm:
    depends: [/usr/sbin/useradd]
