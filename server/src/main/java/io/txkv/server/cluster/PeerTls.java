package io.txkv.server.cluster;

import io.txkv.server.access.Tls;
import io.txkv.server.config.ServerConfig;
import java.io.IOException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.cert.X509Certificate;
import java.util.List;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.TrustManagerFactory;
import org.apache.ratis.grpc.GrpcTlsConfig;
import org.apache.ratis.thirdparty.io.netty.handler.ssl.SslProvider;
import org.jspecify.annotations.Nullable;

/** Mutual TLS between nodes. Each shows the certificate that it shows to clients. */
final class PeerTls {
  private static final char[] NO_PASSWORD = {};

  private PeerTls() {}

  /** Reads the files, or returns null if TLS is off. */
  static @Nullable GrpcTlsConfig load(ServerConfig.Security security, @Nullable Path authorities)
      throws IOException {
    if (security.tlsCert() == null || security.tlsKey() == null || authorities == null) {
      return null;
    }
    List<X509Certificate> chain = Tls.readCertificates(security.tlsCert());
    try {
      KeyStore own = emptyStore();
      own.setKeyEntry(
          "node",
          Tls.readKey(security.tlsKey(), chain.get(0).getPublicKey()),
          NO_PASSWORD,
          chain.toArray(X509Certificate[]::new));
      KeyManagerFactory keys =
          KeyManagerFactory.getInstance(KeyManagerFactory.getDefaultAlgorithm());
      keys.init(own, NO_PASSWORD);

      KeyStore trusted = emptyStore();
      for (X509Certificate authority : Tls.readCertificates(authorities)) {
        trusted.setCertificateEntry("authority-" + trusted.size(), authority);
      }
      TrustManagerFactory trust = TrustManagerFactory.getInstance("PKIX");
      trust.init(trusted);

      return GrpcTlsConfig.newBuilder()
          .setKeyManager(keys.getKeyManagers()[0])
          .setTrustManager(trust.getTrustManagers()[0])
          .setMutualTls(true)
          .setSslProvider(SslProvider.JDK)
          .setProtocols("TLSv1.3", "TLSv1.2")
          .build();
    } catch (GeneralSecurityException e) {
      throw new IOException("cannot set up TLS between nodes: " + Causes.of(e), e);
    }
  }

  private static KeyStore emptyStore() throws GeneralSecurityException, IOException {
    KeyStore store = KeyStore.getInstance("PKCS12");
    store.load(null, null);
    return store;
  }
}
