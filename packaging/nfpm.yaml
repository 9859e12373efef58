# Read by packaging/build, in a folder where it has gathered these files.
name: mimemend
version: ${VERSION}
arch: ${ARCH}
platform: linux
section: mail
priority: optional
maintainer: The mimemend authors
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
  - {src: man/*.gz, dst: /usr/share/man/man1/}
  - {dst: /usr/share/doc/mimemend, type: dir}
  - {src: docs/*.md, dst: /usr/share/doc/mimemend/}
  - {src: packaging/alerts.yml, dst: /usr/share/doc/mimemend/alerts.yml}
  - {src: completions/bash, dst: /usr/share/bash-completion/completions/mimemend}
  - {src: completions/fish, dst: /usr/share/fish/vendor_completions.d/mimemend.fish}

  - {packager: deb, src: completions/zsh, dst: /usr/share/zsh/vendor-completions/_mimemend}
  - {packager: deb, src: systemd/mimemend.*, dst: /lib/systemd/system/}
  - {packager: deb, src: LICENSE, dst: /usr/share/doc/mimemend/copyright}

  - {packager: rpm, src: completions/zsh, dst: /usr/share/zsh/site-functions/_mimemend}
  - {packager: rpm, src: systemd/mimemend.*, dst: /usr/lib/systemd/system/}
  - {packager: rpm, src: LICENSE, dst: /usr/share/licenses/mimemend/LICENSE, type: license}

scripts:
  postinstall: packaging/postinstall
  preremove: packaging/preremove
  postremove: packaging/postremove

overrides:
  deb:
    depends: [passwd]
  rpm:
    depends: [/usr/sbin/useradd]
