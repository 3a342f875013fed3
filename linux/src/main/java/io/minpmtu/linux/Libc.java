package io.minpmtu.linux;

import jnr.ffi.LibraryLoader;
import jnr.ffi.annotations.In;
import jnr.ffi.provider.jffi.NoX86;

/**
 * The C library. Calls made for each packet take addresses as longs, so that they neither copy nor
 * allocate. It is public only because jnr-ffi implements it from another class loader.
 *
 * <p>jnr-ffi's x86 stubs pass garbage as a sixth argument. {@code NoX86} turns them off for this
 * interface, which holds in any JVM, whatever its system properties and its other users of jnr-ffi.
 */
@NoX86
public interface Libc {
  Libc CALLS = LibraryLoader.create(Libc.class).failImmediately().load("libc.so.6");

  int socket(int family, int type, int protocol);

  int bind(int fd, @In byte[] address, int length);

  int getsockname(int fd, byte[] address, int[] length);

  int listen(int fd, int backlog);

  int accept4(int fd, long address, long length, int flags);

  int connect(int fd, @In byte[] address, int length);

  int shutdown(int fd, int how);

  int setsockopt(int fd, int level, int name, @In byte[] value, int length);

  int getsockopt(int fd, int level, int name, long value, long length);

  int getsockopt(int fd, int level, int name, byte[] value, int[] length);

  long sendto(int fd, long data, long length, int flags, long address, int addressLength);

  long sendmsg(int fd, long header, int flags);

  int sendmmsg(int fd, long headers, int count, int flags);

  long recv(int fd, long data, long length, int flags);

  long recvmsg(int fd, long header, int flags);

  int poll(long descriptors, long count, int timeoutMillis);

  long mmap(long address, long length, int protection, int flags, int fd, long offset);

  int munmap(long address, long length);

  int eventfd(int count, int flags);

  long read(int fd, long data, long length);

  long write(int fd, @In byte[] data, long length);

  int close(int fd);

  long syscall(long number, long first, long second, long third);

  int isatty(int fd);

  int geteuid();

  String strerror(int errno);
}
