package io.txkv.server.access;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.channel.Channel;
import io.netty.handler.ssl.ClientAuth;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslContextBuilder;
import io.netty.handler.ssl.SslProvider;
import io.txkv.server.config.ConfigException;
import io.txkv.server.config.ServerConfig;
import io.txkv.server.text.TextInput;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.PrivateKey;
import java.security.PublicKey;
import java.security.Signature;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicReference;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** The server's side of TLS 1.2 and 1.3. Files that cannot work are refused at start-up. */
public final class Tls {
  private final AtomicReference<SslContext> context = new AtomicReference<>();

  private Tls() {}

  /**
   * Reads the configured files, or returns null if TLS is off. When they change, new connections
   * use the new ones.
   *
   * @throws ConfigException if a file does not hold what it should
   */
  public static @Nullable Tls load(ServerConfig.Security security, Reloader reloader)
      throws IOException {
    Path certificateFile = security.tlsCert();
    Path keyFile = security.tlsKey();
    Path clientAuthorities = security.tlsClientCa();
    if (certificateFile == null || keyFile == null) {
      return null;
    }
    Tls tls = new Tls();
    reloader.watch(
        "certificates",
        clientAuthorities == null
            ? List.of(certificateFile, keyFile)
            : List.of(certificateFile, keyFile, clientAuthorities),
        () -> newContext(certificateFile, keyFile, clientAuthorities),
        tls.context::set);
    return tls;
  }

  private static SslContext newContext(
      Path certificateFile, Path keyFile, @Nullable Path clientAuthorities) throws IOException {
    List<X509Certificate> chain = readCertificates(certificateFile);
    try {
      chain.get(0).checkValidity();
    } catch (CertificateException e) {
      LoggerFactory.getLogger(Tls.class)
          .warn(
              "clients will refuse {}: it is not valid now ({})", certificateFile, e.getMessage());
    }
    SslContextBuilder builder =
        SslContextBuilder.forServer(readKey(keyFile, chain.get(0).getPublicKey()), chain)
            .sslProvider(SslProvider.JDK)
            .protocols("TLSv1.3", "TLSv1.2");
    if (clientAuthorities != null) {
      builder.trustManager(readCertificates(clientAuthorities)).clientAuth(ClientAuth.REQUIRE);
    }
    return builder.build();
  }

  /** Makes a channel that was just accepted speak TLS. */
  public void secure(Channel channel) {
    channel.pipeline().addFirst(Objects.requireNonNull(context.get()).newHandler(channel.alloc()));
  }

  /** Returns the certificates of a PEM file, of which there is at least one. */
  public static List<X509Certificate> readCertificates(Path file) throws IOException {
    List<X509Certificate> certificates = new ArrayList<>();
    try {
      CertificateFactory factory = CertificateFactory.getInstance("X.509");
      for (byte[] block : readBlocks(file, "CERTIFICATE")) {
        certificates.add(
            (X509Certificate) factory.generateCertificate(new ByteArrayInputStream(block)));
      }
    } catch (CertificateException e) {
      throw new ConfigException(file + " holds a damaged certificate");
    }
    if (certificates.isEmpty()) {
      throw new ConfigException(file + " holds no certificate in PEM");
    }
    return certificates;
  }

  /** Returns the private key in a PEM file, after checking that it belongs to {@code certified}. */
  public static PrivateKey readKey(Path file, PublicKey certified) throws IOException {
    try {
      List<byte[]> blocks = readBlocks(file, "PRIVATE KEY");
      if (blocks.isEmpty()) {
        throw new ConfigException(
            file
                + " holds no unencrypted PKCS#8 key; 'openssl pkcs8 -topk8 -nocrypt' converts one");
      }
      PrivateKey key =
          KeyFactory.getInstance(certified.getAlgorithm())
              .generatePrivate(new PKCS8EncodedKeySpec(blocks.get(0)));
      if (isPair(key, certified)) {
        return key;
      }
    } catch (GeneralSecurityException e) {
      LoggerFactory.getLogger(Tls.class).debug("the key does not fit the certificate", e);
    }
    throw new ConfigException(file + " is not the key of the certificate");
  }

  private static boolean isPair(PrivateKey key, PublicKey certified)
      throws GeneralSecurityException {
    Signature signature =
        Signature.getInstance(
            switch (certified.getAlgorithm()) {
              case "RSA", "RSASSA-PSS" -> "SHA256withRSA";
              case "EC" -> "SHA256withECDSA";
              default -> certified.getAlgorithm();
            });
    byte[] sample = "txkv".getBytes(UTF_8);
    signature.initSign(key);
    signature.update(sample);
    byte[] signed = signature.sign();
    signature.initVerify(certified);
    signature.update(sample);
    return signature.verify(signed);
  }

  private static List<byte[]> readBlocks(Path file, String label) throws IOException {
    List<String> lines;
    try {
      lines = TextInput.readLines(file);
    } catch (TextInput.BadLineException e) {
      throw new ConfigException(file + " is not text; TLS files must be in PEM");
    }
    String text = String.join("\n", lines);
    if (text.lastIndexOf("-----BEGIN") > text.lastIndexOf("-----END")) {
      throw new ConfigException(file + " is cut short inside a PEM block");
    }
    Matcher block = Pattern.compile("-----BEGIN " + label + "-----([^-]*)-----END").matcher(text);
    List<byte[]> blocks = new ArrayList<>();
    while (block.find()) {
      try {
        blocks.add(Base64.getMimeDecoder().decode(block.group(1)));
      } catch (IllegalArgumentException e) {
        throw new ConfigException(file + " holds a damaged PEM block");
      }
    }
    return blocks;
  }
}
