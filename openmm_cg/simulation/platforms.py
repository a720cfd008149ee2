"""Which platforms this machine has, and which to take."""

import ctypes
import ctypes.util
import logging
from dataclasses import dataclass, field
from functools import cache

import openmm

from openmm_cg.common.arguments import expect, whole
from openmm_cg.common.errors import InputError, unknown
from openmm_cg.jit import available_cores
from openmm_cg.simulation.ranks import current_ranks

logger = logging.getLogger(__name__)

GPU_PLATFORMS = ("CUDA", "HIP", "OpenCL")
PLATFORMS = (*GPU_PLATFORMS, "JIT", "CPU", "Reference")

_CL_DEVICE_TYPE = 0x1000
_CL_DEVICE_TYPE_GPU = 4
_CL_DEVICE_TYPE_ALL = 0xFFFFFFFF


@dataclass(frozen=True)
class PlatformChoice:
    """A platform of ours, with the properties for the OpenMM Context that serves it."""

    name: str
    properties: dict[str, str] = field(default_factory=dict)

    @property
    def openmm_platform(self) -> openmm.Platform:
        return openmm.Platform.getPlatform("CPU" if self.name == "JIT" else self.name)


def choose_platform(requested: str, threads: int | None) -> PlatformChoice:
    """The platform of that name; for "auto", a GPU if there is one, else the JIT."""
    threads = checked_threads(threads)
    names = {name.lower(): name for name in ("auto", *PLATFORMS)}
    expect(requested, str, "platform", f"Give its name: one of {', '.join(names.values())}.")
    name = names.get(requested.lower())
    if name is None:
        raise unknown("platform", requested, names.values())
    if name == "auto":
        candidates = (gpu for gpu in GPU_PLATFORMS if gpu != "OpenCL" or opencl_gpus())
        name = next((gpu for gpu in candidates if why_missing(gpu) is None), "JIT")
    if reason := why_missing(name):
        raise InputError(
            f"the {name} platform is not available: {reason}",
            "`openmm-cg info` lists those that are.",
        )
    if name in GPU_PLATFORMS:
        return _gpu_choice(name, current_ranks().local_rank)
    if current_ranks().size > 1:
        threads = min(threads or available_cores(), available_cores())
    limited = threads is not None and name != "Reference"
    return PlatformChoice(name, {"Threads": str(threads)} if limited else {})


def checked_threads(threads: int | None) -> int | None:
    return None if threads is None else whole(threads, "number of threads")


def describe_threads(threads: int) -> str:
    return f"{threads} thread{'s' * (threads > 1)}"


def announce(requested: str, chosen: str, description: str) -> None:
    """Log how the steps are taken, and why if that was not the user's choice."""
    found_none = requested.lower() == "auto" and chosen == "JIT"
    logger.info("Platform: %s%s", description, " (no GPU was found)" if found_none else "")


@cache
def why_missing(name: str) -> str | None:
    """Why a platform cannot be used here, or None if it can."""
    if name not in GPU_PLATFORMS:
        return None
    loaded = map(openmm.Platform.getPlatform, range(openmm.Platform.getNumPlatforms()))
    if name not in [platform.getName() for platform in loaded]:
        failures = openmm.Platform.getPluginLoadFailures()
        reason = next((text for text in failures if f"libOpenMM{name}." in text), None)
        if reason:
            return f"its plugin does not load ({reason.split(': ', 1)[-1].strip()})"
        if name == "OpenCL":
            return "no OpenCL driver is installed"
        return f"its plugin is not installed (OpenMM offers it as a {name.lower()} extra for pip)"
    return _why_no_context(_gpu_choice(name, current_ranks().local_rank))


@cache
def opencl_gpus() -> list[dict[str, str]]:
    """The properties that select each of OpenCL's GPUs; none if its devices are all CPUs.

    OpenMM does not tell what kind a device is, so this asks the driver.
    """
    library = ctypes.util.find_library("OpenCL")
    if library is None:
        return []
    opencl = ctypes.CDLL(library)
    most = 64
    platforms, devices = (ctypes.c_void_p * most)(), (ctypes.c_void_p * most)()
    count, kind = ctypes.c_uint(0), ctypes.c_uint64(0)
    if opencl.clGetPlatformIDs(most, platforms, ctypes.byref(count)) != 0:
        return []
    gpus = []
    for platform_index, platform in enumerate(platforms[: count.value]):
        every_kind = ctypes.c_uint64(_CL_DEVICE_TYPE_ALL)
        handle = ctypes.c_void_p(platform)
        if opencl.clGetDeviceIDs(handle, every_kind, most, devices, ctypes.byref(count)) != 0:
            continue
        for device_index, device in enumerate(devices[: count.value]):
            size = ctypes.c_size_t(ctypes.sizeof(kind))
            handle = ctypes.c_void_p(device)
            status = opencl.clGetDeviceInfo(handle, _CL_DEVICE_TYPE, size, ctypes.byref(kind), None)
            if status == 0 and kind.value & _CL_DEVICE_TYPE_GPU:
                gpus.append(
                    {"OpenCLPlatformIndex": str(platform_index), "DeviceIndex": str(device_index)}
                )
    return gpus


@cache
def _gpu_choice(name: str, local_rank: int) -> PlatformChoice:
    """Mixed precision where the device has it, because weak forces stall in single precision."""
    device = _device(name, local_rank)
    mixed = PlatformChoice(name, {**device, "Precision": "mixed"})
    return PlatformChoice(name, device) if _why_no_context(mixed) else mixed


def _device(name: str, local_rank: int) -> dict[str, str]:
    """The ranks of a machine take its GPUs in turn."""
    if name == "OpenCL":
        gpus = opencl_gpus()
        return gpus[local_rank % len(gpus)] if gpus else {}
    if len(current_ranks().neighbours) == 1:
        return {}
    # OpenMM does not count devices, but refuses an index beyond the last.
    for last in range(local_rank, -1, -1):
        if not _why_no_context(PlatformChoice(name, {"DeviceIndex": str(last)})):
            return {"DeviceIndex": str(local_rank % (last + 1))}
    return {}


def _why_no_context(choice: PlatformChoice) -> str | None:
    system = openmm.System()
    system.addParticle(1.0)
    try:
        openmm.Context(
            system, openmm.VerletIntegrator(1), choice.openmm_platform, choice.properties
        )
    except openmm.OpenMMException as error:
        return str(error).strip()
    return None
