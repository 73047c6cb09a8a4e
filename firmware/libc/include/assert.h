/* No include guard: C lets NDEBUG change between inclusions. */
#undef assert

#ifdef NDEBUG
#define assert(condition) ((void)0)
#else
void __sc_assert_failed(const char *, const char *, int, const char *)
    __attribute__((__noreturn__));
#define assert(condition)                                                                          \
    ((condition) ? (void)0 : __sc_assert_failed(#condition, __FILE__, __LINE__, __func__))
#endif

#ifndef __cplusplus
#define static_assert _Static_assert
#endif
