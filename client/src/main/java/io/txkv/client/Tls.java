package io.txkv.client;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.cert.Certificate;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.Base64;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.net.ssl.KeyManager;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManager;
import javax.net.ssl.TrustManagerFactory;
import org.jspecify.annotations.Nullable;

/** Makes the context for {@link ClientOptions#tls} from PEM files. */
public final class Tls {
  private static final Pattern PKCS8 =
      Pattern.compile("-----BEGIN PRIVATE KEY-----([^-]*)-----END PRIVATE KEY-----");
  private static final char[] NO_PASSWORD = {};

  private Tls() {}

  /**
   * Returns a context that trusts the certificates in {@code authorities} and no others.
   *
   * @throws IOException if the file cannot be read or holds no certificate
   */
  public static SSLContext fromPem(Path authorities) throws IOException {
    return fromPem(authorities, null, null);
  }

  /**
   * Returns a context that may also present a client certificate.
   *
   * @param authorities the certificates to trust, or null for those that the JDK trusts
   * @param certificate the client's certificate followed by its chain, or null for none
   * @param key the unencrypted PKCS #8 key of {@code certificate}, or null for none
   * @throws IOException if a file cannot be read or does not hold what it should
   */
  public static SSLContext fromPem(
      @Nullable Path authorities, @Nullable Path certificate, @Nullable Path key)
      throws IOException {
    if ((certificate == null) != (key == null)) {
      throw new IllegalArgumentException("a client certificate and its key go together");
    }
    try {
      SSLContext context = SSLContext.getInstance("TLS");
      context.init(
          certificate == null || key == null ? null : identity(certificate, key),
          authorities == null ? null : trust(authorities),
          null);
      return context;
    } catch (GeneralSecurityException e) {
      throw new IOException("cannot set up TLS: " + e.getMessage(), e);
    }
  }

  private static TrustManager[] trust(Path authorities)
      throws IOException, GeneralSecurityException {
    KeyStore store = emptyStore();
    for (Certificate authority : certificates(authorities)) {
      store.setCertificateEntry("authority-" + store.size(), authority);
    }
    var factory = TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
    factory.init(store);
    return factory.getTrustManagers();
  }

  private static KeyManager[] identity(Path certificate, Path key)
      throws IOException, GeneralSecurityException {
    Certificate[] chain = certificates(certificate);
    KeyStore store = emptyStore();
    store.setKeyEntry(
        "client", privateKey(key, chain[0].getPublicKey().getAlgorithm()), NO_PASSWORD, chain);
    var factory = KeyManagerFactory.getInstance(KeyManagerFactory.getDefaultAlgorithm());
    factory.init(store, NO_PASSWORD);
    return factory.getKeyManagers();
  }

  private static KeyStore emptyStore() throws IOException, GeneralSecurityException {
    // The store never leaves memory, and PKCS #12 would spend its time encrypting the key.
    KeyStore store = KeyStore.getInstance("JKS");
    store.load(null, null);
    return store;
  }

  private static Certificate[] certificates(Path file) throws IOException {
    try (InputStream in = Files.newInputStream(file)) {
      var found = CertificateFactory.getInstance("X.509").generateCertificates(in);
      if (found.isEmpty()) {
        throw new CertificateException("the file is empty");
      }
      return found.toArray(new Certificate[0]);
    } catch (CertificateException e) {
      throw new IOException(file + " holds no PEM certificate", e);
    }
  }

  private static PrivateKey privateKey(Path file, String algorithm) throws IOException {
    Matcher pem = PKCS8.matcher(Files.readString(file, ISO_8859_1));
    if (!pem.find()) {
      throw new IOException(
          file + " holds no unencrypted PKCS #8 key; 'openssl pkcs8 -topk8 -nocrypt' makes one");
    }
    try {
      byte[] encoded = Base64.getMimeDecoder().decode(pem.group(1));
      return KeyFactory.getInstance(algorithm).generatePrivate(new PKCS8EncodedKeySpec(encoded));
    } catch (GeneralSecurityException | IllegalArgumentException e) {
      throw new IOException(file + " holds no " + algorithm + " key to suit the certificate", e);
    }
  }
}
