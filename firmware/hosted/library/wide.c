/* newlib's towctrans() calls these even when, as here, it is built without Japanese encodings. */
#include <wchar.h>

wint_t _jp2uc_l(wint_t character, void *locale)
{
    return character;
}

wint_t _uc2jp_l(wint_t character, void *locale) __attribute__((alias("_jp2uc_l")));
