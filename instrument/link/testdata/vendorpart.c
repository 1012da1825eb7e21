/* With PART defined, a DLL that a vendor's VISA library needs. Otherwise, that need. */
#ifdef PART
int vendor_part(void) { return 0; }
#else
int vendor_part(void);
int use_vendor_part(void) { return vendor_part(); }
#endif
