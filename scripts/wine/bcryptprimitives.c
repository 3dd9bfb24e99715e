/* Rust's standard library takes random bytes from ProcessPrng, in a library that Windows 10 has and
 * Wine 8 lacks. scripts/run-in-wine builds this stand-in. It is not shipped. */
#include <windows.h>
#include <ntsecapi.h>

__declspec(dllexport) BOOL WINAPI ProcessPrng(BYTE *bytes, SIZE_T length)
{
    return length <= MAXDWORD && RtlGenRandom(bytes, (ULONG)length);
}
