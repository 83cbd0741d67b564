import asyncio
import functools

from rigctl_simulators import virtual_time


def now():
    return asyncio.get_running_loop().time()


def in_virtual_time(test):
    return functools.wraps(test)(lambda **arguments: virtual_time.run(test(**arguments)))
