version: 1
name: csdp
about: CSDP
formats: sdpa
layout: csdp
program: csdp
install: apt-get install coinor-csdp
command: csdp {{.Problem}} solution
