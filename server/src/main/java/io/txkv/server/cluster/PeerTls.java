package io.txkv.server.cluster;

import io.txkv.server.access.Reloader;
import io.txkv.server.access.Tls;
import io.txkv.server.config.ServerConfig;
import java.io.IOException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.PrivateKey;
import java.security.cert.X509Certificate;
import java.util.List;
import org.apache.ratis.grpc.GrpcTlsConfig;
import org.apache.ratis.thirdparty.io.grpc.util.AdvancedTlsX509KeyManager;
import org.apache.ratis.thirdparty.io.grpc.util.AdvancedTlsX509TrustManager;
import org.apache.ratis.thirdparty.io.netty.handler.ssl.SslProvider;
import org.jspecify.annotations.Nullable;

/** Mutual TLS between nodes. Each shows the certificate that it shows to clients. */
final class PeerTls {
  private record Credentials(
      List<X509Certificate> chain, PrivateKey key, List<X509Certificate> authorities) {}

  private PeerTls() {}

  /** Reads the files and follows their changes, or returns null if TLS is off. */
  static @Nullable GrpcTlsConfig load(
      ServerConfig.Security security, @Nullable Path authorities, Reloader reloader)
      throws IOException {
    Path certificate = security.tlsCert();
    Path key = security.tlsKey();
    if (certificate == null || key == null || authorities == null) {
      return null;
    }
    try {
      AdvancedTlsX509KeyManager keys = new AdvancedTlsX509KeyManager();
      AdvancedTlsX509TrustManager trust = AdvancedTlsX509TrustManager.newBuilder().build();
      reloader.watch(
          "certificates for other nodes",
          List.of(certificate, key, authorities),
          () -> read(certificate, key, authorities),
          credentials -> install(credentials, keys, trust));
      return GrpcTlsConfig.newBuilder()
          .setKeyManager(keys)
          .setTrustManager(trust)
          .setMutualTls(true)
          .setSslProvider(SslProvider.JDK)
          .setProtocols("TLSv1.3", "TLSv1.2")
          .build();
    } catch (GeneralSecurityException e) {
      throw new IOException("cannot set up TLS between nodes: " + Causes.of(e), e);
    }
  }

  private static Credentials read(Path certificate, Path key, Path authorities) throws IOException {
    List<X509Certificate> chain = Tls.readCertificates(certificate);
    return new Credentials(
        chain, Tls.readKey(key, chain.get(0).getPublicKey()), Tls.readCertificates(authorities));
  }

  private static void install(
      Credentials credentials, AdvancedTlsX509KeyManager keys, AdvancedTlsX509TrustManager trust) {
    try {
      trust.updateTrustCredentials(credentials.authorities.toArray(X509Certificate[]::new));
    } catch (IOException | GeneralSecurityException e) {
      throw new IllegalArgumentException("cannot trust these authorities: " + Causes.of(e), e);
    }
    keys.updateIdentityCredentials(
        credentials.chain.toArray(X509Certificate[]::new), credentials.key);
  }
}
