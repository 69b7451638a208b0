version: 1
name: scs
about: SCS 3, through a driver that is compiled where it runs
formats: sdpa
layout: csdp
check: command -v "${CC:-cc}" && test -r "${SCS_PREFIX:-/usr/local}/include/scs/scs.h"
install: install a C compiler and SCS 3 with LAPACK (https://www.cvxgrp.org/scs); set SCS_PREFIX unless it is in /usr/local
include: scs-driver.c
command: prefix=${SCS_PREFIX:-/usr/local};
  "${CC:-cc}" scs-driver.c -o scs-driver -I"$prefix/include" -L"$prefix/lib" -L"$prefix/lib64" $SCS_FLAGS -lscsdir -lm &&
  LD_LIBRARY_PATH=$prefix/lib:$prefix/lib64${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
  exec ./scs-driver {{.Problem}} solution {{.Seconds}}
