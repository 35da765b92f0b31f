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
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** The server's side of TLS 1.2 and 1.3. Files that cannot work are refused at start-up. */
public final class Tls {
  private final SslContext context;

  private Tls(SslContext context) {
    this.context = context;
  }

  /**
   * Reads the configured files, or returns null if TLS is off.
   *
   * @throws ConfigException if a file does not hold what it should
   */
  public static @Nullable Tls load(ServerConfig.Security security) throws IOException {
    Path certificateFile = security.tlsCert();
    Path keyFile = security.tlsKey();
    if (certificateFile == null || keyFile == null) {
      return null;
    }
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
    if (security.tlsClientCa() != null) {
      builder.trustManager(readCertificates(security.tlsClientCa())).clientAuth(ClientAuth.REQUIRE);
    }
    return new Tls(builder.build());
  }

  /** Makes a channel that was just accepted speak TLS. */
  public void secure(Channel channel) {
    channel.pipeline().addFirst(context.newHandler(channel.alloc()));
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
    Matcher block =
        Pattern.compile("-----BEGIN " + label + "-----([^-]*)-----END")
            .matcher(String.join("\n", lines));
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
